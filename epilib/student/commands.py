"""What `epilib start` and `epilib check` do, and say."""

import os
import signal
import subprocess
import sys
import textwrap
from argparse import Namespace
from pathlib import Path

from ..errors import InputError
from .contents import original
from .copying import copy_course


def start(options: Namespace) -> None:
    """Copy or update the course, and open it."""
    folder, source = options.folder.expanduser().resolve(), original()
    if folder != source:
        changes = copy_course(source, folder)
        counts = f"{len(changes.added)} files added, {len(changes.updated)} brought up to date"
        print(f"The course is in {folder}: {counts}.")
        for name, new in changes.beside.items():
            print(f"Kept your {name}. The new version is beside it, as '{new}'.")
    if not options.no_open:
        _open_lab(folder, options.lab_options)


def _open_lab(folder: Path, extra: list[str]) -> None:
    command = [
        *(sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder}"),
        "--LabApp.default_url=/lab/tree/notebooks/00_start_here.ipynb",
        "--ServerApp.ip=127.0.0.1",
        "--ServerApp.allow_root=True",  # in a container there is often no other user
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    chosen = {option.partition("=")[0] for option in extra}  # Jupyter refuses an option given twice
    command = [word for word in command if word.partition("=")[0] not in chosen] + extra
    os.environ.update(  # or a kernel from some other install could be used
        PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}",
        JUPYTER_PREFER_ENV_PATH="1",
    )
    sys.stdout.flush()
    if os.name != "nt":
        os.execv(sys.executable, command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C is for JupyterLab to handle
    sys.exit(subprocess.run(command).returncode)


def check(options: Namespace) -> None:
    """Print which exercises pass."""
    from .standing import OPEN, PASSED, standing

    passed = total = 0
    for path in _practice_sets(options.sets):
        found = standing(path, options.timeout)
        numbers = {
            v: [str(n) for n in found.verdicts if found.verdicts[n] == v] for v in (PASSED, OPEN)
        }
        done, size = len(numbers[PASSED]), len(found.verdicts)
        if len(numbers[OPEN]) == size and " (new" in path.stem and not found.problem:
            continue  # put beside the student's own copy by an upgrade, and not taken up
        passed, total = passed + done, total + size
        if len(numbers[OPEN]) == size:
            words = found.problem or ("not started" if size else "it has no checks")
            print(f"{path.stem}: {words}", flush=True)
            continue
        print(f"{path.stem}: {done} of {size} pass{found.problem and f' ({found.problem})'}")
        for verdict, own in numbers.items():
            if 0 < len(own) < size:
                print(f"    {verdict}: {', '.join(own)}")
        for number, verdict in found.verdicts.items():
            if verdict not in numbers:
                print(f"    {number}: {textwrap.shorten(verdict.splitlines()[0], 160)}")
        sys.stdout.flush()
    print(f"{passed} of {total} exercises pass. This is what is saved; unsaved edits do not count.")


def _practice_sets(wanted: list[str]) -> list[Path]:
    """The notebooks for each number, notebook or course folder given; by default all."""
    found = []
    for word in wanted or ["."]:
        place = Path(word).expanduser().resolve()
        if place.is_file():
            found.append(place)
            continue
        start = place if place.is_dir() else Path.cwd()
        roots = (folder / "exercises" for folder in (start, *start.parents))
        if (root := next((r for r in roots if (r / "keys").is_dir()), None)) is None:
            raise InputError(
                "There is no course here. Go to its folder, or give the folder's name."
            )
        sets = sorted(root.glob("[0-9][0-9]_*.ipynb"))
        if not place.is_dir():
            sets = [path for path in sets if word.zfill(2) in (path.stem, path.stem[:2])]
        if not sets:
            raise InputError(
                f"There is no practice set `{word}`. Give its number, as in `check 3`."
            )
        found += sets
    return found
