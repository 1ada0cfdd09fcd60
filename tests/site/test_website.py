"""The website, built once with warnings as errors, and read in Chromium with no network."""

import functools
import inspect
import re
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from importlib.util import find_spec
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from notebook_helpers import GRADED, LESSONS, MASTERS, PROJECTS, ROOT, cells, read
from playwright.sync_api import expect, sync_playwright

import epilib as epi
from tools.lab import _QUIET, find_chromium
from tools.website.notebooks import with_folded_solutions
from tools.website.pages import gather

# MathJax shows a command that it does not know in red, and not as an error.
BAD_FORMULAS = """async formulas => {
    const bad = [];
    for (const [page, tex, display] of formulas) {
        MathJax.texReset();
        const read = await MathJax.tex2mmlPromise(tex, {display});
        if (/<merror|<mtext mathcolor="red"/.test(read)) bad.push([page, tex]);
    }
    return bad;
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory, need):
    need(find_spec("myst_nb"), "no site tools: `python course.py site` installs them")

    folder = tmp_path_factory.mktemp("site")
    code = "import sys, tools.website.__main__ as m; sys.exit(m.build(m.ROOT, m.Path(sys.argv[1])))"
    built = subprocess.run(
        [sys.executable, "-c", code, folder], cwd=ROOT, capture_output=True, text=True, timeout=900
    )
    assert built.returncode == 0, built.stderr
    return folder


@pytest.fixture(scope="module")
def pages(site):
    return {
        path.relative_to(site).as_posix(): BeautifulSoup(path.read_text("utf-8"), "html.parser")
        for path in site.rglob("*.html")
    }


@pytest.fixture(scope="module")
def page(site, need):
    need(find_chromium(), "no Chromium found: install it, or set EPILIB_CHROMIUM to its path")
    # Under a folder's name, as GitHub Pages serves a project.
    files = functools.partial(SimpleHTTPRequestHandler, directory=site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), files) as server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        home, faults = f"http://127.0.0.1:{server.server_port}/", []
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)
        page = browser.new_page(base_url=f"{home}{site.name}/")
        page.set_default_timeout(90_000)
        page.route(lambda url: not url.startswith(home), lambda route: route.abort())
        page.on("request", lambda r: r.url.startswith(home) or faults.append(r.url))
        page.on("response", lambda r: r.status < 400 or faults.append(r.url))
        page.on("pageerror", lambda error: faults.append(error.message))
        yield page
        browser.close()
        server.shutdown()
    assert faults == []


def name_of(path):
    return path.relative_to(ROOT).with_suffix(".html").as_posix().replace("solutions/", "")


def test_the_menu_leads_to_everything_but_the_graded_masters(site, pages):
    menu = {link["href"] for link in pages["index.html"].select(".sidebar-tree a")}
    assert menu >= set(map(name_of, [*LESSONS, *MASTERS, *PROJECTS, *ROOT.glob("docs/*.md")]))
    assert not [path for path in site.rglob("*") if "graded" in path.name or ".ipynb" in path.name]
    text = "".join(soup.get_text() for soup in pages.values())
    assert "exercises/graded/1_growth_curves.ipynb in the repository" in text
    for master in GRADED:
        tests = [c.source for c in cells(read(master), "code") if "HIDDEN TESTS" in c.source]
        assert tests and not any(source in text for source in tests)


def test_every_link_and_anchor_leads_somewhere_and_nothing_loads_from_outside(site, pages):
    anchors = {site / name: {t["id"] for t in soup(id=True)} for name, soup in pages.items()}
    broken, seen = [], 0
    for name, soup in pages.items():
        for kind, word in {(t.name, t[a]) for a in ("href", "src") for t in soup(attrs={a: True})}:
            address, seen = urlsplit(word), seen + 1
            target = site / name
            if address.path:
                target = (target.parent / unquote(address.path)).resolve()
            if address.scheme or address.netloc:
                good = kind == "a"
            elif address.fragment:
                good = unquote(address.fragment) in anchors.get(target, ())
            else:
                good = target.is_file() and target.is_relative_to(site)
            broken += [] if good else [(name, word)]
    assert broken == [] and seen > 1000


def test_no_markup_is_left_raw(pages):
    def in_prose(text):
        return not any(
            tag.name in ("pre", "code", "script", "style") or "math" in tag.get("class", [])
            for tag in text.parents
        )

    raw = re.compile(r"\$.*\$|\$\$|\\[a-zA-Z]{2}|\*\*\w|\]\(|`|\| :?--")
    found = [(name, text) for name, soup in pages.items() for text in soup.article(string=raw)]
    assert [(name, text) for name, text in found if in_prose(text)] == []


def test_each_explorer_has_its_picture_at_its_stated_width(pages):
    for path in LESSONS + PROJECTS:
        outputs = [output for cell in cells(read(path), "code") for output in cell.outputs]
        pictures = [output for output in outputs if "image/png" in output.get("data", {})]
        article = pages[name_of(path)].article
        for stored, shown in zip(pictures, article.select(".cell_output img"), strict=True):
            if width := stored.metadata.get("image/png", {}).get("width"):
                assert shown["width"] == str(width)
        explorers = sum("<Explorer" in output.data["text/plain"] for output in pictures)
        assert len(article.select("img + * .still, img + .still")) == explorers


def test_outside_its_folds_a_practice_page_has_the_code_of_the_blank_set(pages):
    for master in MASTERS:
        article = pages[name_of(master)].article
        code = [c for c in article.select(".cell_input pre") if not c.find_parent("details")]
        blank = cells(read(ROOT / "exercises" / master.name), "code")
        assert [c.get_text().strip() for c in code] == [cell.source.strip() for cell in blank]
        assert article.select("details.solution")
        assert not article.select("details[open], details section, details.solution .solution")


def test_the_reference_has_every_public_name_and_the_results(pages):
    ids = {t["id"] for name in pages if name.startswith("api/") for t in pages[name]("dt", id=True)}
    modules = [epi, *filter(inspect.ismodule, map(vars(epi).get, epi.__all__))]
    listed = {entry.rpartition(".")[2] for entry in ids}
    for module in modules:
        public = getattr(module, "__all__", [])
        assert {name for name in public if not inspect.ismodule(vars(module)[name])} <= listed
    assert {"Fit", "NextGeneration", "Equilibrium", "Bifurcation", "Ensemble", "Bands"} <= listed
    assert "epilib.Run.cumulative" in ids


def test_mathematics_is_rendered(page, pages):
    page.goto("notebooks/05_next_generation_matrix.html")
    page.evaluate("MathJax.startup.promise")
    assert page.locator(".math mjx-container").count() == page.locator(".math").count() > 50
    assert page.evaluate("document.fonts.load('1em MJXTEX-I').then(fonts => fonts.length)")
    formulas = {
        tag.get_text().strip(): name for name, soup in pages.items() for tag in soup(class_="math")
    }
    mistakes = [["", r"\betta", False], ["", r"\frac{1}", False]]
    every = [
        [name, re.sub(r"^\\[([]|\\[])]$", "", tex), not tex.startswith(r"\(")]
        for tex, name in formulas.items()
    ]
    assert page.evaluate(BAD_FORMULAS, every + mistakes) == [m[:2] for m in mistakes]


@pytest.mark.parametrize("title", ["Hint", "Solution"])
def test_a_fold_opens_on_rendered_mathematics(page, title):
    page.goto("exercises/03_sir.html")
    page.evaluate("MathJax.startup.promise")
    fold = page.locator(f"details:has(> summary:has-text('{title}')):has(mjx-container)").first
    expect(fold.locator("mjx-container").first).to_be_hidden()
    fold.locator("summary").first.click()
    expect(fold.locator("mjx-container").first).to_be_visible()


def test_search_finds_a_lesson_and_a_function(page):
    page.goto("index.html")
    page.get_by_placeholder("Search").fill("equilibria")
    page.get_by_placeholder("Search").press("Enter")
    page.locator("#search-results a[href*='notebooks/04_']").first.wait_for()
    page.locator("#search-results a[href$='#epilib.equilibria']").click()
    page.locator("dt:target", has_text="equilibria").wait_for()


def test_a_new_page_appears_and_only_real_links_are_rewritten(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "README.md").write_text("# Front")
    (tmp_path / "course.py").touch()
    links = "[a](../README.md#Front) [b](../course.py) [c](gone.md) `[d](../course.py)`"
    (tmp_path / "docs" / "new.md").write_text(links)
    gather(tmp_path, tmp_path / "out")
    assert "\ndocs/new.md\n" in (tmp_path / "out" / "index.md").read_text()
    assert (tmp_path / "out" / "docs" / "new.md").read_text() == (
        "[a](<../index.md#front>) b (`course.py` in the repository) [c](gone.md) "
        "`[d](../course.py)`"
    )


def test_an_output_that_follows_an_answer_is_folded_with_it():
    page = with_folded_solutions(
        [
            new_code_cell("### BEGIN SOLUTION\nx = 6 * 7\n### END SOLUTION"),
            new_code_cell("print(x)", outputs=[new_output("stream", text="42")]),
            new_markdown_cell("## 2. Next"),
        ]
    )
    assert [(cell.source[:9], bool(cell.get("outputs"))) for cell in page] == [
        *[("x = ...", False), ("print(x)", False), ("<details ", False), ("x = 6 * 7", False)],
        *[("print(x)", True), ("</details", False), ("## 2. Nex", False)],
    ]
