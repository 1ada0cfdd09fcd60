"""A class on a real JupyterHub (only with EPILIB_TEST_HUB=1), and Binder's script."""

import os
import shutil
import subprocess

import psutil
import pytest
from notebook_helpers import ROOT, cells, read
from playwright.sync_api import expect

from tools.hub import open_notebook, running_hub
from tools.lab import run_all

opt_in = pytest.mark.skipif(
    not os.environ.get("EPILIB_TEST_HUB"), reason="set EPILIB_TEST_HUB=1 to start a JupyterHub"
)
LESSON = "epidemics/notebooks/01_logistic_growth.ipynb"
WAIT = {"timeout": 120_000}
SAVE = "jupyterapp.shell.currentWidget.context.save()"
NOTE = """source => jupyterapp.shell.currentWidget.model.sharedModel.addCell(
    {cell_type: 'markdown', source}) && null"""


def run_lesson(page):
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    run_all(page)
    expect(page.locator("[data-mime-type$='stderr'], [data-mime-type$='error']")).to_have_count(0)
    explorer = page.locator(".jp-OutputArea-output:has(img.widget-image):visible").first
    expect(explorer).to_be_visible(**WAIT)
    return explorer


@opt_in
def test_two_students_work_side_by_side_and_apart(tmp_path):
    for user in ("ada", "bo"):
        settings = tmp_path / "homes" / user / ".jupyter/lab/user-settings/@jupyterlab"
        (settings / "notebook-extension").mkdir(parents=True)
        (settings / "notebook-extension/tracker.jupyterlab-settings").write_text(
            '{"windowingMode": "none"}'
        )
    with running_hub(tmp_path) as hub:
        ada, bo = pages = [hub.log_in(user) for user in ("ada", "bo")]
        hers, his = (run_lesson(page) for page in pages)
        family = hub.process.children(recursive=True)
        sockets = [s for process in [hub.process, *family] for s in process.net_connections()]
        assert {s.laddr.ip for s in sockets} == {"127.0.0.1"}
        assert not list(hub.homes.rglob("graded"))

        picture, words = hers.locator("img.widget-image").get_attribute("src"), his.inner_text()
        expect(hers).to_have_text(words, use_inner_text=True, **WAIT)
        hers.get_by_role("slider").first.press("End")
        expect(hers.locator("img.widget-image")).not_to_have_attribute("src", picture, **WAIT)
        expect(hers).not_to_have_text(words, use_inner_text=True, **WAIT)
        assert his.inner_text() == words

        for user, page in zip(("ada", "bo"), pages, strict=True):
            open_notebook(page, LESSON)
            run_lesson(page)
            page.evaluate(NOTE, f"Notes by {user}")
            page.evaluate(SAVE)
        saved = {user: read(hub.homes / user / LESSON) for user in ("ada", "bo")}
        for user, notebook in saved.items():
            assert [c.source for c in notebook.cells if "Notes by" in c.source] == [
                f"Notes by {user}"
            ]
            assert all(cell.execution_count for cell in cells(notebook, "code"))

        bo.goto(f"{hub.url}user/ada/files/{LESSON}")
        expect(bo.locator("body")).to_contain_text("403")

        # A new start of her server copies the course again, and must keep her work.
        ada.goto(f"{hub.url}hub/home", wait_until="networkidle")
        before = hub.server("ada")
        ada.locator("#stop").click()
        expect(ada.locator("#start")).to_contain_text("Start", **WAIT)
        (hub.homes / "ada/epidemics/LICENSE").unlink()
        ada.locator("#start").click()
        ada.wait_for_url(lambda url: url.startswith(f"{hub.url}user/ada/lab"), wait_until="commit")
        assert hub.server("ada") != before and (hub.homes / "ada/epidemics/LICENSE").exists()
        assert read(hub.homes / "ada" / LESSON) == saved["ada"]
    assert not [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


@opt_in
def test_an_idle_kernel_is_stopped_though_its_tab_is_open_and_later_its_server(tmp_path):
    sooner = """
c.Spawner.args = [word.replace("=1800", "=20") for word in c.Spawner.args]
c.Spawner.args += ["--MappingKernelManager.cull_interval=2"]
culler[-1:] = ["--timeout=75", "--cull-every=3"]
"""
    with running_hub(tmp_path, sooner) as hub:
        page = hub.log_in("ada")
        server = hub.server("ada")
        (kernel,) = server.children()
        assert psutil.wait_procs([kernel], timeout=60)[0] and server.is_running()
        page.close()
        assert psutil.wait_procs([server], timeout=180)[0]


def test_binders_script_refuses_to_empty_a_clone(tmp_path, need):
    need(shutil.which("bash"), "no bash found")
    shutil.copytree(ROOT / "binder", tmp_path / "binder")
    outside = {name: value for name, value in os.environ.items() if name != "REPO_DIR"}
    done = subprocess.run(
        ["bash", "binder/postBuild"], cwd=tmp_path, env=outside, capture_output=True, text=True
    )
    assert done.returncode == 1 and "Only Binder" in done.stderr
    assert (tmp_path / "binder").exists()
