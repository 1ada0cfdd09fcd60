"""Drive a real JupyterLab under Chromium, for the browser tests, benchmarks and screenshots."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_USUAL_PLACES = (
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
)
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# Cells out of sight must be on the page too, to be inspected.
_SETTINGS = {
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false"},
    "@jupyterlab/docmanager-extension/plugin": {"autosave": False},
}


def find_chromium() -> str | None:
    """The browser named by EPILIB_CHROMIUM, or else the first of Chromium's family to be found."""
    chosen = os.environ.get("EPILIB_CHROMIUM")
    candidates = [chosen] if chosen else [*_COMMANDS, *_USUAL_PLACES]
    return next(filter(None, map(shutil.which, candidates)), None)


@dataclass
class Lab:
    """A running server, and a browser to point at it."""

    browser: Browser
    url: str
    token: str

    @contextmanager
    def notebook(self, path: str, **page_options: Any) -> Iterator[Page]:
        """Open a notebook, wait for its kernel, and shut that down afterwards."""
        page = self.browser.new_page(**{"viewport": {"width": 1280, "height": 900}, **page_options})
        page.set_default_timeout(90_000)
        try:
            page.goto(f"{self.url}lab/tree/{path}?reset&token={self.token}")
            _wait_for_kernel(page)
            page.locator("#jupyterlab-splash").wait_for(state="detached")
            yield page
            page.evaluate("jupyterapp.serviceManager.sessions.shutdownAll()")
        finally:
            page.close()


def _wait_for_kernel(page: Page) -> None:
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        "?.connectionStatus === 'connected'"
    )
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.session.kernel.info")


def switch_to(page: Page, path: str) -> None:
    """Discard the open notebook, and open one with a new kernel. A new page would be slower."""
    page.evaluate(
        """async path => {
            const open = jupyterapp.shell.currentWidget;
            await open.sessionContext.shutdown();
            open.context.dispose();
            open.dispose();
            const next = await jupyterapp.commands.execute('docmanager:open', {path});
            await next.context.ready;
            await next.sessionContext.ready;
        }""",
        path,
    )
    _wait_for_kernel(page)


def run_all(page: Page) -> None:
    """Run every cell, as the menu does, and wait for the last."""
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")


@contextmanager
def running_lab(root: Path) -> Iterator[Lab]:
    """Serve `root` on loopback, with settings of its own."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        home = Path(folder)
        for plugin, values in _SETTINGS.items():
            file = home / "settings" / f"{plugin}.jupyterlab-settings"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(json.dumps(values))
        own = {
            "JUPYTER_CONFIG_DIR": "config",
            "JUPYTER_DATA_DIR": "data",
            "JUPYTER_RUNTIME_DIR": "runtime",
            "JUPYTERLAB_SETTINGS_DIR": "settings",
            "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        }
        options = [
            *("--no-browser", "--allow-root", "--expose-app-in-browser", "--ip=127.0.0.1"),
            f"--ServerApp.root_dir={root}",
            "--ServerApp.port=0",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        ]
        with (home / "log").open("w") as log:
            server = subprocess.Popen(
                [sys.executable, "-m", "jupyterlab", *options],
                env=os.environ | {name: str(home / place) for name, place in own.items()},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            address = server_details(home / "runtime")
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)
                yield Lab(browser, address["url"], address["token"])
                browser.close()
        finally:
            server.terminate()
            server.wait(60)


def server_details(runtime: Path, seconds: float = 90) -> dict[str, Any]:
    """Wait for a starting server to write its address and token into `runtime`."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        for file in runtime.glob("jpserver-*.json"):
            if (text := file.read_text()).endswith("}"):
                details = dict(json.loads(text))
                with socket.socket() as probe:  # the file comes a moment before the port opens
                    if probe.connect_ex(("127.0.0.1", details["port"])) == 0:
                        return details
        time.sleep(0.1)
    raise TimeoutError(f"JupyterLab did not start within {seconds:g} s.")
