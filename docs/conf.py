"""Sphinx's settings for `make docs`. The pages stay plain Markdown."""

from __future__ import annotations

import re
from typing import Any

project = html_title = "softcapture_ros"
extensions = ["myst_parser", "sphinxcontrib.mermaid"]
html_theme, html_show_copyright, highlight_language = "furo", False, "none"
myst_heading_anchors, myst_fence_as_directive = 3, ["mermaid"]


def _add_contents(_: Any, page: str, source: list[str]) -> None:
    """Make the side bar from the lists on the first page."""
    for section in source[0].split("\n## ") if page == "index" else ():
        if pages := re.findall(r"(?m)^- \[.*?\]\((\S+)\.md\)", section):
            options = f":hidden:\n:caption: {section.splitlines()[0]}"
            source[0] += "\n".join(["\n```{toctree}", options, *pages, "```\n"])


def setup(app: Any) -> None:
    """Sphinx calls this."""
    app.connect("source-read", _add_contents)
