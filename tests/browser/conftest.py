import shutil

import pytest
from notebook_helpers import ROOT
from playwright.sync_api import expect

from tools.lab import find_chromium, running_lab

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("course")
    for folder in ("notebooks", "projects", "exercises"):
        shutil.copytree(ROOT / folder, root / folder)
    return root


@pytest.fixture(scope="module")
def lab(root, need):
    need(find_chromium(), "no Chromium found: install it, or set EPILIB_CHROMIUM to its path")
    with running_lab(root) as lab:
        yield lab
