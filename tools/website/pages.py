"""Gather what is published into one folder for Sphinx, laid out as in the repository."""

import posixpath
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat

from .api import reference
from .notebooks import describe_pictures, with_folded_solutions

# Pages of the manual that are not named here go between the two lists.
_FIRST = ["install", "models", "explorers", "analysis", "bifurcations", "data", "fitting"]
_LAST = ["exercises", "papers", "glossary", "troubleshooting", "performance", "credits"]
_SECTIONS = {
    "Lessons": ["notebooks/[0-9][0-9]_*.ipynb"],
    "Practice": ["exercises/solutions/[0-9][0-9]_*.ipynb"],
    "Projects": ["projects/*.ipynb"],
    "Manual": ["docs/*.md"],
    "Teaching": [f"docs/{name}.md" for name in ("teaching", "slides", "instructors", "hub")],
    "Developing": ["DEVELOPERS.md", "docs/architecture.md", "LICENSE"],
}
_PICTURES = (".png", ".svg", ".jpg", ".gif")
# Each pattern matches code first, so that code is passed over.
_CODE = r"(?P<code>(?P<ticks>`+)(?s:.*?)(?P=ticks))"
_LINK = re.compile(_CODE + r"|\[(?P<text>(?:[^][]|\[[^][]*\])*)\]\((?P<address>[^()\s]+)\)")
_FOLD = re.compile(
    _CODE + r"|^(?P<indent> *)(?P<open><details[^>]*>)\s*<summary>(?P<title>.*?)</summary>"
    r"(?P<body>(?s:.*?))</details>",
    re.M,
)


def sections(root: Path) -> dict[str, list[str]]:
    """The files in each part of the site, in order. The last part to claim a file has it."""
    ranks = {name: rank for rank, name in enumerate([*_FIRST, "", *_LAST])}
    part = {
        path.relative_to(root).as_posix(): title
        for title, globs in _SECTIONS.items()
        for glob in globs
        for path in sorted(root.glob(glob), key=lambda p: (ranks.get(p.stem, ranks[""]), p.name))
    }
    return {title: [name for name in part if part[name] == title] for title in _SECTIONS}


def place(name: str) -> str:
    """Where a file of the repository stands among the site's sources."""
    moved = {"README.md": "index.md", "LICENSE": "licence.md"}
    return moved.get(name, name.replace("exercises/solutions/", "exercises/"))


def gather(root: Path, folder: Path) -> None:
    """Write every page of the course at `root` into `folder`."""
    parts = sections(root)
    names = ["README.md", *(name for part in parts.values() for name in part)]
    pictures = [p.relative_to(root).as_posix() for p in root.glob("docs/**/*")]
    pictures = [name for name in pictures if name.endswith(_PICTURES)]
    published = {*map(place, names), *pictures}
    pages = reference()
    menu = {title: [place(name) for name in part] for title, part in parts.items()}
    menu |= {"API reference": list(pages), "Developing": menu.pop("Developing")}

    def prepared(text: str, name: str) -> str:
        return _FOLD.sub(_spaced, _LINK.sub(lambda m: _relinked(m, name, root, published), text))

    for name in names:
        if name.endswith(".ipynb"):
            notebook = nbformat.read(root / name, as_version=4)
            for cell in notebook.cells:
                if cell.cell_type == "markdown":
                    cell.source = prepared(cell.source, name)
            describe_pictures(notebook)
            if name.startswith("exercises/"):
                notebook.cells = with_folded_solutions(notebook.cells)
            notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
            pages[place(name)] = nbformat.writes(notebook)
        else:
            pages[place(name)] = prepared((root / name).read_text("utf-8"), name)
    if "licence.md" in pages:
        pages["licence.md"] = "# Licence\n\n" + pages["licence.md"]
    for title, entries in menu.items():
        lines = ["", "```{toctree}", ":hidden:", f":caption: {title}", "", *entries, "```", ""]
        pages["index.md"] += "\n".join(lines)
    for name in [*pages, *pictures]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name in pages:
            (folder / name).write_text(pages[name], "utf-8")
        else:
            shutil.copy(root / name, folder / name)


def _relinked(link: re.Match[str], name: str, root: Path, published: set[str]) -> str:
    """Point a link at its page. A file that has none is named instead."""
    if link["code"] or (address := urlsplit(link["address"])).scheme or not address.path:
        return link[0]
    target = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(address.path)))
    if place(target) in published:
        path = posixpath.relpath(place(target), posixpath.dirname(place(name)) or ".")
        # JupyterLab keeps a heading's capitals in its anchor, and Sphinx does not.
        anchor = address.fragment and f"#{address.fragment.lower()}"
        return f"[{link['text']}](<{path}{anchor}>)"
    if not (root / target).exists():
        return link[0]  # for Sphinx to report
    if link["text"].strip("`/") == target:
        return f"`{target}`"
    return f"{link['text']} (`{target}` in the repository)"


def _spaced(fold: re.Match[str]) -> str:
    """Markdown inside HTML is read only between blank lines."""
    if fold["code"]:
        return fold[0]
    parts = [f"{fold['open']}<summary>", fold["title"], "</summary>", fold["body"], "</details>"]
    return "".join(f"{fold['indent']}{part.strip()}\n\n" for part in parts)
