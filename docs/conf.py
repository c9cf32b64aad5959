"""The site: `sphinx-build -W docs build/site`. It needs no network to be built or read."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

project = html_title = "fuzzyloc_pyomo"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
html_theme = "furo"
html_show_copyright = False
html_show_search_summary = False  # it needs a web server
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]


def add_readme(app: Any, name: str, source: list[str]) -> None:
    """The README is the front page, with its links seen from this folder."""
    if name == "index":
        readme = (Path(app.srcdir).parent / "README.md").read_text(encoding="utf-8")
        source[0] = readme.replace("](", "](path:../").replace("](path:../docs/", "](") + "\n" + source[0]


def list_arguments(app: Any, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Docstrings have lines such as "name: meaning", which become a definition list."""
    lines[:] = re.sub(r"(?m)^([a-z_]+(?:, [a-z_]+)*): ", r"`\1`\n    ", "\n".join(lines)).split("\n")


def hide_constructor(app: Any, kind: str, name: str, *others: Any) -> tuple[str, None] | None:
    """Users get these from functions, and never call their constructors."""
    return ("", None) if name.endswith((".Result", ".Sensitivity", ".Comparisons")) else None


def write_mathml(writer: Any, node: nodes.Element) -> None:
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    mathml = convert(node.astext(), display=display)
    if "\\" in mathml:
        raise ValueError(f"unknown command in the formula {node.astext()}")
    writer.body.append(mathml)
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.connect("source-read", add_readme)
    app.connect("autodoc-process-docstring", list_arguments)
    app.connect("autodoc-process-signature", hide_constructor)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
