"""Sphinx's settings for `make docs`. The source is the whole checkout, as the notebooks lie outside this folder."""

import re
from typing import Any

import sage_lcentral

project, release = "sage_lcentral", sage_lcentral.__version__
html_title, html_theme, html_show_copyright = f"{project} {release}", "furo", False
root_doc, include_patterns = "docs/index", ["CHANGELOG.md", "docs/*.md", "docs/*.png", "notebooks/*.ipynb"]

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
nb_execution_mode = "off"  # the tests run them
highlight_language = "python"
autodoc_typehints, autodoc_member_order = "none", "bysource"


def escape_bars(app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """In a docstring, |D| is an absolute value and no substitution."""
    depth = None  # of the line that opened a literal block
    for i, line in enumerate(lines):
        indent = len(line) - len(line.lstrip())
        if depth is None or (line and indent <= depth):
            lines[i], depth = (
                re.sub(r"(``.*?``)|\|", lambda m: m[1] or r"\|", line),
                indent if line.endswith("::") else None,
            )


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", escape_bars)
