"""Install outside the checkout, from a wheel and from a git URL, and use it as a student would.

The new environments borrow this one's dependencies, so that no network is needed.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import urllib.request
import venv
from urllib.parse import unquote

import pytest
from notebook_helpers import LESSONS, MASTERS, ROOT, read

from tools.lab import server_details

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def run(*command, cwd=None):
    done = subprocess.run(
        [*map(str, command)], cwd=cwd, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def from_a_wheel(folder):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, ROOT)
    return next(folder.glob("epilib-*.whl"))


def from_git(folder):
    """A repository of the files as they are now, committed or not."""
    for name in run("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=ROOT).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--no-verify", "-m", "."]):
        run(*git, *words, cwd=folder)
    return f"git+{folder.as_uri()}"


@pytest.mark.parametrize("source", [from_a_wheel, from_git])
def test_start_and_check(source, tmp_path, need):
    need(source is from_a_wheel or (ROOT / ".git").exists(), "this is not a git checkout")
    (tmp_path / "source").mkdir()
    home = tmp_path / "environment"
    venv.create(home)
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    # A path, and not its .pth files: those would lead back to the checkout.
    (home / paths["purelib"] / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, epilib = (home / paths["scripts"] / name for name in ("python", "epilib"))
    run(python, *PIP[1:], "install", *OFFLINE, "--ignore-installed", source(tmp_path / "source"))
    shutil.rmtree(tmp_path / "source", ignore_errors=True)
    assert str(home) in run(python, "-c", "import epilib; print(epilib.__file__)", cwd=tmp_path)
    assert not [*home.rglob("graded")]
    assert [*home.glob("share/jupyter/labextensions/*epilib*/package.json")]

    places = {f"JUPYTER_{name}_DIR": str(tmp_path / "jupyter") for name in ("RUNTIME", "CONFIG")}
    places["JUPYTERLAB_DIR"] = os.path.join(sys.prefix, "share", "jupyter", "lab")
    command = [epilib, "start", "my course é", "--no-browser", "--port=0"]
    server = subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | places, stderr=subprocess.PIPE
    )
    try:
        details = server_details(tmp_path / "jupyter")
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(
            f"{details['url']}api/contents/notebooks?token={details['token']}"
        ) as page:
            served = sorted(entry["name"] for entry in json.load(page)["content"])
    finally:
        server.terminate()
        server.communicate(timeout=60)
    assert served == [path.name for path in LESSONS]

    course = tmp_path / "my course é"
    for path in course.rglob("*.ipynb"):
        text = "\n".join(cell.source for cell in read(path).cells)
        assert "HIDDEN TESTS" not in text
        for link in re.findall(r"\]\((?!https?:|#)([\w./%-]+\.\w+)(?:#[^)]*)?\)", text):
            assert (path.parent / unquote(link)).exists(), (path.name, link)
    answered = shutil.copy(MASTERS[0], course / "exercises")  # which reads the shipped census
    assert "0 files added, 0 brought" in run(epilib, "start", course, "--no-open")
    assert read(answered) == read(MASTERS[0])
    assert re.search(r"01_logistic_growth: (\d) of \1 pass", run(epilib, "check", "1", cwd=course))
