"""Build the website into build/site. It needs no network, and runs no notebook."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from .pages import gather

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def build(root: Path, target: Path) -> int:
    """Replace `target` by the site of the course at `root`. Any warning makes the status 1."""
    with tempfile.TemporaryDirectory() as folder:
        source, html, cache = (Path(folder, name) for name in ("source", "html", "cache"))
        gather(root, source)
        options = ["--quiet", "--fail-on-warning", "--conf-dir", HERE, "--doctree-dir", cache]
        status = build_main([str(word) for word in (*options, source, html)])
        if (html / "searchindex.js").exists():  # written last
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree(html, target)
    return status


if __name__ == "__main__":
    argparse.ArgumentParser(prog="python course.py site", description=__doc__).parse_args()
    print("Building the website.", flush=True)
    if build(ROOT, ROOT / "build" / "site"):
        sys.exit("Mend what is listed above, in the repository's file of that name.")
    print(f"Open {(ROOT / 'build' / 'site' / 'index.html').as_uri()}")
