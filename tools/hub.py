"""Run a real JupyterHub on loopback, set up as docs/hub.md says, for its test and benchmark."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil
from playwright.sync_api import Browser, Page, sync_playwright

from .lab import _QUIET, find_chromium

MANUAL = Path(__file__).resolve().parents[1] / "docs" / "hub.md"
# For a trial only: everyone has the same password, and runs as whoever started the hub.
_TRIAL = """
c.JupyterHub.bind_url = "http://127.0.0.1:{ports[0]}"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{ports[1]}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{ports[2]}"
c.JupyterHub.authenticator_class = "dummy"
c.DummyAuthenticator.password = {password!r}
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {homes!r}
c.Spawner.ip = "127.0.0.1"
c.Spawner.http_timeout = 180
c.Spawner.args += ["--allow-root", "--LabApp.expose_app_in_browser=True"]
"""


@dataclass
class Hub:
    """A running hub, and a browser to point at it."""

    browser: Browser
    url: str
    password: str
    homes: Path
    process: psutil.Process

    def log_in(self, user: str) -> Page:
        """Sign in with cookies of one's own, and wait for the first lesson's kernel."""
        page = self.browser.new_page(viewport={"width": 1280, "height": 900})
        page.set_default_timeout(180_000)
        page.goto(f"{self.url}hub/login")
        page.get_by_label("Username").fill(user)
        page.get_by_label("Password").fill(self.password)
        page.get_by_label("Password").press("Enter")
        _wait_for_kernel(page, "00_start_here.ipynb")
        return page

    def server(self, user: str) -> psutil.Process:
        """The process of one user's JupyterLab."""
        return next(
            p for p in self.process.children() if p.environ().get("JUPYTERHUB_USER") == user
        )


def open_notebook(page: Page, path: str) -> None:
    """Open another notebook in a user's JupyterLab."""
    page.evaluate(
        "path => jupyterapp.commands.execute('docmanager:open', {path}).then(() => null)", path
    )
    _wait_for_kernel(page, path)


def _wait_for_kernel(page: Page, path: str) -> None:
    page.wait_for_function(
        """path => {
            const session = window.jupyterapp?.shell.currentWidget?.sessionContext?.session;
            return session?.path.endsWith(path) && session.kernel?.connectionStatus === 'connected';
        }""",
        arg=path,
    )
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.session.kernel.info")
    page.locator("#jupyterlab-splash").wait_for(state="detached")


@contextmanager
def running_hub(folder: Path, more_settings: str = "") -> Iterator[Hub]:
    """Keep the hub's database, its log and the users' homes in `folder`."""
    if not shutil.which("configurable-http-proxy"):
        raise RuntimeError("A hub needs its proxy: npm install -g configurable-http-proxy")
    with ExitStack() as held:
        ports = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(3)]
        numbers = [port.getsockname()[1] for port in ports]
    password, homes = secrets.token_urlsafe(), folder / "homes"
    (documented,) = re.findall(r"```py\n(.*?)```", MANUAL.read_text("utf-8"), re.S)
    trial = _TRIAL.format(ports=numbers, password=password, homes=str(homes / "{username}"))
    settings = folder / "jupyterhub_config.py"
    settings.touch(0o600)
    settings.write_text(documented + trial + more_settings, "utf-8")
    search = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with (folder / "log").open("w") as log:
        hub = psutil.Popen(
            [sys.executable, "-m", "jupyterhub"],
            cwd=folder,
            env=os.environ | {"PATH": search},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
        )
    try:
        deadline = time.monotonic() + 120
        while "JupyterHub is now running" not in (said := (folder / "log").read_text()):
            if hub.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"JupyterHub did not start:\n{said}")
            time.sleep(0.2)
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)
            yield Hub(browser, f"http://127.0.0.1:{numbers[0]}/", password, homes, hub)
            browser.close()
    finally:
        if hub.poll() is None:
            family = [hub, *hub.children(recursive=True)]
            hub.terminate()
            for straggler in psutil.wait_procs(family, timeout=60)[1]:
                straggler.kill()
