"""Sphinx's settings."""

from importlib.metadata import version as installed
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

project = html_title = "epilib"
release = installed("epilib")
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"  # the default has no tables or mathematics
myst_enable_extensions = ["amsmath", "dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 6
smartquotes = False  # they would turn --no-open into a dash
# A derivation's steps are fourth-level headings wherever it is displayed.
suppress_warnings = ["myst.header"]

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
napoleon_google_docstring = napoleon_use_param = False
python_maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["course.css"]
html_copy_source = html_show_copyright = html_scaled_image_link = False


def _keep_formulas_as_written(app: Sphinx, page: nodes.document) -> None:
    r"""Sphinx would wrap a formula of several lines in `split`, where `\tag` is an error."""
    for block in page.findall(nodes.math_block):
        if not (block.get("nowrap") or block.get("no-wrap")):
            block[:] = [nodes.Text(rf"\[{block.astext()}\]")]
            block["nowrap"] = block["no-wrap"] = True


def _keep_colons(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Napoleon takes whatever precedes a colon in a property's docstring for its type."""
    if kind in ("attribute", "data", "property") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def setup(app: Sphinx) -> None:
    """Sphinx calls this as it starts."""
    app.connect("doctree-read", _keep_formulas_as_written)
    app.connect("autodoc-process-docstring", _keep_colons, priority=100)
