"""`beecore lab` in a real browser, for the tests and for the screenshots in the docs."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

from playwright.sync_api import expect

PATIENCE = 120  # seconds; a busy machine starts Jupyter slowly
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
OFFLINE = {
    "LabApp": {
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
        "expose_app_in_browser": True,
    },
    "JupyterNotebookApp": {"expose_app_in_browser": True},
    "LanguageServerManager": {"autodetect": False},
}
SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false"},
    "notebook-extension/tracker": {"windowingMode": "none"},
}


def find_chromium(playwright):
    """Return Playwright's own Chromium, or else the system's, or None."""
    if Path(own := playwright.chromium.executable_path).exists():
        return own
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextlib.contextmanager
def serve(folder):
    """Run `beecore lab` in a folder with settings of its own; give what Jupyter says of its server.

    Notebook 7 and Voilà are extensions of the same server, under /notebooks and /voila.
    """
    home = folder / ".jupyter"
    for name, values in SETTINGS.items():
        file = home / "lab/user-settings/@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    (home / "jupyter_server_config.json").write_text(json.dumps(OFFLINE))
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    main = "from beecore.cli import main; raise SystemExit(main())"
    with (log := folder / "jupyter.log").open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-c", main, "lab", "--no-browser", f"--port={port}"],
            cwd=folder,
            env=os.environ | dict.fromkeys(places, str(home)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while "is running at" not in log.read_text():
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        while True:  # Jupyter announces its address just before it listens
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield json.loads(next(home.glob("jpserver-*.json")).read_text())
    finally:
        server.terminate()
        server.wait(PATIENCE)


class Lab:
    """The notebook that `beecore lab` opens; or what another `path` of its server shows."""

    def __init__(self, browser, server, width=1440, height=900, path=""):
        self.page = browser.new_page(viewport={"width": width, "height": height})
        self.page.set_default_timeout(PATIENCE * 1000)
        expect.set_options(timeout=PATIENCE * 1000)
        self.errors = []  # of the console
        self.page.on("pageerror", lambda error: self.errors.append(f"{error.message}\n{error.stack}"))
        self.page.on(
            "console",
            lambda line: line.type == "error" and self.errors.append(f"{line.text} {line.location['url']}"),
        )
        self.page.goto(f"{server['url']}{path}?token={server['token']}")
        self.panel = self.page.locator(".bee-panel:visible").first
        if not path.startswith("voila"):
            self.await_kernel()

    def await_kernel(self):
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
        )

    def open_alone(self, name):
        """Open a notebook in place of all others, whose kernels end and whose edits are dropped."""
        self.page.evaluate(
            """async (path) => {
                for (const widget of [...jupyterapp.shell.widgets("main")]) widget.dispose();
                const {sessions} = jupyterapp.serviceManager;
                await sessions.shutdownAll();
                await jupyterapp.commands.execute("docmanager:open", {path});
            }""",
            name,
        )
        self.await_kernel()

    def command(self, name, **arguments):
        self.page.evaluate(
            "([name, args]) => jupyterapp.commands.execute(name, args).then(() => 0)", [name, arguments]
        )

    def evaluate(self, code):
        """Run code in the kernel, in no cell; return what it printed."""
        return self.page.evaluate(
            """async (code) => {
                const {kernel} = jupyterapp.shell.currentWidget.sessionContext.session;
                const request = kernel.requestExecute({code});
                let printed = "";
                request.onIOPub = ({content}) => (printed += content.text ?? content.evalue ?? "");
                await request.done;
                return printed;
            }""",
            code,
        )

    def bring_up(self):
        """Scroll the panel to the top of the notebook."""
        self.panel.evaluate("panel => panel.scrollIntoView()")

    def pick(self, opener, name):
        """Choose from the catalogue that a button opens."""
        (self.panel.locator(opener) if isinstance(opener, str) else opener).first.click()
        self.panel.locator(".bee-catalogue:visible").get_by_role(
            "button", name=name, exact=True
        ).first.click()

    def slot(self, name):
        own = self.page.locator(":scope > .bee-slot-head > .bee-which", has_text=name)
        return self.panel.locator(".bee-slot", has=own).first

    def execute(self, cell, code=None):
        """Run the cell with this number, after typing other code into it; return its output area."""
        self.page.evaluate(
            """async ([index, code]) => {
                const notebook = jupyterapp.shell.currentWidget.content;
                notebook.activeCellIndex = index;
                if (code !== null) notebook.activeCell.model.sharedModel.setSource(code);
                await jupyterapp.commands.execute("notebook:run-cell");
            }""",
            [cell, code],
        )
        return self.page.locator(".jp-Notebook .jp-Cell").nth(cell).locator(".jp-OutputArea")

    def theme(self, name):
        self.command("apputils:change-theme", theme=name)
        expect(self.page.locator("body")).to_have_attribute("data-jp-theme-name", name)
        expect(self.page.locator("#jupyterlab-splash")).to_have_count(0)

    def press(self, label):
        self.panel.locator("button:visible", has_text=label).first.click()

    def tab(self, title):
        self.panel.locator(".lm-TabBar-tab", has_text=title).click()

    def choose(self, place, label):
        self.panel.locator(f"{place} select").first.select_option(value=label)

    def type(self, box, text):
        box.locator("input[type=text]").fill(text)
        box.locator("input[type=text]").press("Enter")

    def setting(self, name):
        named = self.page.locator(".bee-name").get_by_text(name, exact=True)
        return self.panel.locator(".bee-field:visible", has=named).first

    def await_state(self, word):
        expect(self.panel.locator(".bee-state")).to_have_text(word)
