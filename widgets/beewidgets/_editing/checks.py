"""The kit's checks of a part from a cell, with their findings."""

import threading
from collections.abc import Callable
from html import escape

import beecore
from beecore import Component

from .._parts.controls import Guard, button, column, markup, row, show
from .._parts.errors import explain
from .._parts.text import safe
from .._running.printed import Printed
from .._running.threads import started


class Checks:
    """A sheet that is hidden until `start`."""

    def __init__(self, guard: Guard) -> None:
        self._thread: threading.Thread | None = None
        self._title, self._findings = markup("title"), markup("findings")
        close = button("", "times", "Close the findings", guard(self.close), "icon close")
        self.widget = column("overlay checks", row("catalogue-head", self._title, close), self._findings)
        self.close()

    @property
    def busy(self) -> bool:
        return self._thread is not None and self._thread.is_alive()

    def start(self, part: Component, tell: Callable[[str, bool], None]) -> None:
        """Check a part. `tell` gets the outcome in a few words, and whether it is a failure."""
        if self.busy:
            raise RuntimeError("Wait for the checks that are under way.")
        name, kit = type(part).__name__, beecore.testing

        def say(title: str, body: str) -> None:
            self._title.value, self._findings.value = f"<b>{escape(title)}</b>", body

        def check() -> None:
            try:
                with Printed().caught():
                    kit.check_component(part)
            except Exception as error:
                title, _, text = str(error).partition("\n")
                if not isinstance(error, kit.ContractError):
                    title, text = f"{name} could not be checked.", explain(error)[0]
                elif error.__cause__ is not None:
                    text += f"\n\n{explain(error.__cause__)[0]}"
                say(title, f"<pre>{safe(text)}</pre>")
                tell(title.removeprefix(name).strip().capitalize(), True)
            else:
                rules = "".join(f"<li><b>{k}</b>: {escape(rule)}</li>" for k, rule in kit.checks().items())
                say(
                    f"{name} passes the checks.",
                    f"It was held to those of these rules that apply to it.<ul>{rules}</ul>",
                )
                tell("Passes the checks.", False)

        say(f"Checking {name}…", "It is tried on generated problems, which takes some seconds.")
        show(self.widget, True)
        self._thread = started(check, "checks")
        if self._thread is None:
            check()

    def wait(self, timeout: float | None) -> None:
        if self._thread is not None:
            self._thread.join(timeout)

    def close(self) -> None:
        show(self.widget, False)
