"""Start the course. The first run installs what it needs into .venv, beside this file.

python course.py            open JupyterLab on lesson 00 (options go to JupyterLab)
python course.py check      show which practice exercises pass so far
python course.py test       run every test (arguments go to pytest)
python course.py refresh    re-run the notebooks and regenerate the blank practice sets
python course.py site       build the website into build/site
python course.py install    only install
python course.py assign     write a graded assignment's handouts (see --help)
python course.py grade      mark a class's submissions (see --help)
"""

# This file must load on an old Python, if only to say that it is too old.
from __future__ import annotations

import contextlib
import hashlib
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Written last, so that an interrupted install never looks finished.
STAMP = ENVIRONMENT / "course-installed"
OLDEST_PYTHON = (3, 11)
PASSED_ON = ("check", "assign", "grade")  # to the `epilib` command


def fingerprint() -> str:
    """Changes when the pins do, or when the folder is moved, which breaks an environment."""
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    return hashlib.sha256(pins + os.fsencode(ROOT)).hexdigest()


def stamp() -> str:
    """What the last install left: a fingerprint if it finished, and nothing if it did not."""
    return STAMP.read_text() if STAMP.exists() else ""


def works(*arguments: str) -> bool:
    """Can the environment's Python do this?"""
    try:
        return subprocess.run([str(PYTHON), *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


@contextlib.contextmanager
def alone() -> Iterator[None]:
    """Wait for any other install in this folder. The system frees the lock if that one dies."""
    with open(ROOT / ".venv.lock", "w") as lock:
        waited = False
        while True:
            try:
                if sys.platform == "win32":
                    import msvcrt

                    msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
                else:
                    import fcntl

                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except (BlockingIOError, PermissionError):
                if not waited:
                    print("Waiting for the install in another window to finish.", flush=True)
                waited = True
                time.sleep(1)
            except OSError:  # a network drive with no locks
                break
        yield


def step(title: str, command: list[str], advice: str) -> None:
    """Run one step of the install, with its output in view."""
    print(f"\n{title}", flush=True)
    if subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(f"\nThat step failed. {advice} Then run the same command again.")


def install() -> None:
    """Make .venv ready, unless it is. A finished install is reused with no network."""
    with alone():
        if stamp() == fingerprint() and works("-c", ""):
            return
        # pip may have been stopped in the middle of a package, which it cannot repair.
        interrupted = STAMP.exists() and not stamp()
        if interrupted or not works("-m", "pip", "--version"):
            base = getattr(sys, "_base_executable", sys.executable)  # not .venv's own
            step(
                "[1/3] Making a Python environment in .venv",
                [base, "-m", "venv", "--clear", str(ENVIRONMENT)],
                "On Debian or Ubuntu, install the package python3-venv.",
            )
        STAMP.write_text("")
        pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check"]
        step(
            "[2/3] Installing the pinned packages (a few minutes, the first time only)",
            [*pip, "--only-binary", ":all:", "-r", "requirements.txt"],
            "Check your network connection and free disk space, and read pip's message above.",
        )
        step(
            "[3/3] Installing epilib",
            [*pip, "--quiet", "--no-deps", "--no-build-isolation", "--editable", "."],
            "Read pip's message above.",
        )
        tidy_jupyterlab()
        STAMP.write_text(fingerprint())


def install_site_tools() -> None:
    """Add the `site` extra, which students do not need, unless it is there."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    pip = ["-m", "pip", "install", "--disable-pip-version-check", "--only-binary", ":all:"]
    pip += project["optional-dependencies"]["site"]
    with alone():
        if not works(*pip, "--no-index"):
            step(
                "Installing the website's tools (the first time only)",
                [str(PYTHON), *pip, "--constraint", "requirements.txt"],
                "Check your network connection, and read pip's message above.",
            )


def tidy_jupyterlab() -> None:
    """Switch off the news pop-up, and nbgrader's menus, which need a hub and would only fail."""
    hidden = ("@jupyter/nbgrader", "@jupyterlab/apputils-extension:announcements")
    tools = ("formgrader", "assignment_list", "course_list", "validate_assignment")
    servers = {f"nbgrader.server_extensions.{tool}": False for tool in tools}
    settings = {
        "labconfig/page_config.json": {"disabledExtensions": dict.fromkeys(hidden, True)},
        "jupyter_server_config.json": {"ServerApp": {"jpserver_extensions": servers}},
    }
    for name, content in settings.items():
        path = ENVIRONMENT / "etc" / "jupyter" / name
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(content))


def command_for(action: str, arguments: list[str]) -> list[str]:
    """What to pass to the environment's Python."""
    if action in PASSED_ON:
        return ["-m", "epilib", action, *arguments]
    if action == "refresh":
        return ["-m", "tools.refresh", *arguments]
    if action == "site":
        return ["-m", "tools.website", *arguments]
    if action == "test":
        # Each notebook's cells must stay together in one worker.
        spread = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadscope"]
        spread.append("--no-loadscope-reorder")  # conftest.py sets the order
        return ["-m", "pytest", "--nbval", "--nbval-current-env", *spread, *arguments]
    return ["-m", "epilib", "start", str(ROOT), *arguments]


def run(command: list[str]) -> int:
    """Hand over to the environment's Python, as if the environment had been activated."""
    os.environ.update(
        PATH=f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}",
        VIRTUAL_ENV=str(ENVIRONMENT),
        JUPYTER_PREFER_ENV_PATH="1",  # or a kernel from some other install could be used
    )
    if os.name != "nt":
        os.execv(PYTHON, [str(PYTHON), *command])
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C is for the child to handle
    return subprocess.run([str(PYTHON), *command]).returncode


def main(arguments: list[str]) -> int:
    """Do what the command line asks."""
    action = arguments.pop(0) if arguments and not arguments[0].startswith("-") else "open"
    if action == "open" and arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if action not in ("open", "test", "refresh", "site", "install", *PASSED_ON):
        sys.exit(f"There is no command '{action}'.\n\n{__doc__}")
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"The course needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    try:
        install()
        if action == "site":
            install_site_tools()
    except KeyboardInterrupt:
        sys.exit("\nStopped. Run the same command again to finish installing.")
    except OSError as error:
        sys.exit(f"Cannot install in {ROOT}: {error}")
    if action not in PASSED_ON:
        # Paths are given from where the user stands, and used from the course's folder.
        arguments = [os.path.abspath(a) if "." in a and os.path.exists(a) else a for a in arguments]
        os.chdir(ROOT)
    return 0 if action == "install" else run(command_for(action, arguments))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
