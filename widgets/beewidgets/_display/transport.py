"""The buttons that drive a run, with its progress."""

from collections.abc import Callable, Mapping

import ipywidgets as widgets

from .._parts.controls import button, column, markup, named, row, styled
from .._running.job import Job

_SPEEDS = [("Slow", 40.0), ("Watch", 8.0), ("Full speed", 0.0)]  # the seconds that a run lasts at least
_BUTTONS = {
    "Run": ("play", "Start a run, or go on with a paused one"),
    "Pause": ("pause", "Hold before the next evaluation"),
    "Step": ("step-forward", "Evaluate one batch of points"),
    "Stop": ("stop", "End the run and keep the result so far"),
    "Pin": ("thumbtack", "Keep this run's curve, and its recipe for the Compare tab"),
    "Close the journal": ("times", "Go back to the panel's own problem and run"),
}


class Transport:
    def __init__(self, actions: Mapping[str, Callable[..., None]], threads: bool) -> None:
        self._threads = threads
        self._buttons = {
            name: button(name, *look, actions[name], name.lower().replace(" ", "-"))
            for name, look in _BUTTONS.items()
        }
        styled(self._buttons["Run"], "primary")
        self.speed = styled(named(widgets.Dropdown(options=_SPEEDS, index=1), "Speed"), "speed")
        self._bar = styled(widgets.FloatProgress(min=0, max=1), "progress")
        self.status = markup("status")
        buttons = row("buttons", *self._buttons.values(), self.speed)
        self.widget = column("transport", row("controls", buttons, self.status), self._bar)

    def paint(self, job: Job | None, progress: float, can_pin: bool) -> None:
        mode = job.mode if job and not job.finished else "idle"
        enabled = {
            "Run": mode in ("idle", "hold", "step"),
            "Pause": mode in ("go", "step"),
            "Step": mode == "idle" or (mode == "hold" and job is not None and job.title == "Running"),
            "Stop": mode not in ("idle", "stop"),
            "Pin": mode == "idle" and can_pin,
            "Close the journal": True,
        }
        for name, each in self._buttons.items():
            each.disabled = not (enabled[name] and (self._threads or name not in ("Pause", "Step", "Stop")))
        self._bar.value = round(progress, 3)
