"""One HTML page that holds everything it needs, plotly included, and works offline.

Every string is escaped on its way into the page or into a figure, unless it is an `Html`.
"""

from __future__ import annotations

import html
import importlib.util
import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from softcapture_ros.atomic import make_folder, write_text
from softcapture_ros.errors import SoftCaptureError, WriteError
from softcapture_ros.scenario.shipped import package_version

FORMAT_VERSION = 1

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
SKY, PURPLE, GREY, INK = "#56b4e9", "#cc79a7", "#8a94a3", "#1c2430"
CRAFT_COLOURS = {"chaser": "#7db8e0", "target": "#e3b75c"}

# The browser itself then refuses any request. plotly compiles its WebGL calls, hence the eval.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)
_DIGITS = 6


class Html(str):
    """Markup of our own, which goes into a page or a plotly label as it is."""

    __slots__ = ()


def escape(text: object) -> Html:
    """Return markup that shows the text."""
    return text if isinstance(text, Html) else Html(html.escape(str(text)))


def element(tag: str, *content: object, **attributes: object) -> Html:
    """Return an element. `class_` and `data_x` stand for the attributes `class` and `data-x`."""
    opening = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for name, value in attributes.items()
    )
    return Html(f"<{tag}{opening}>{''.join(map(escape, content))}</{tag}>")


def table(header: Sequence[object], rows: Iterable[Sequence[object]], **attributes: object) -> Html:
    """Return a table, which scrolls sideways on a narrow screen."""
    head = element("thead", element("tr", *(element("th", cell) for cell in header)))
    body = (element("tr", *(element("td", cell) for cell in row)) for row in rows)
    whole = element("table", head, element("tbody", *body), **attributes)
    return element("div", whole, class_="table")


def asset(name: str) -> str:
    """Return a script or style sheet that ships beside this module."""
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def check_page(path: str | os.PathLike[str]) -> None:
    """Raise SoftCaptureError now, before a long run, if its page could not be written."""
    _plotly_script()
    if Path(path).suffix.lower() not in (".html", ".htm"):  # so no input file is ever replaced
        raise SoftCaptureError(f"{path}: a page's name must end in .html")
    if Path(path).is_dir():
        raise WriteError(f"{path}: is a folder")
    make_folder(Path(path).parent)


class Page:
    """Built from top to bottom. Figures side by side share a row where the window is wide."""

    def __init__(self, title: str, kind: str) -> None:
        """`kind` says what the page is, as in "Simulated flight", and stands above the title."""
        self._title, self._kind = title, kind
        self._blocks: list[Html] = []
        self._data: dict[str, Any] = {"figures": {}}
        self._scripts = [asset("page.js")]

    def add(self, *blocks: object, half: bool = False) -> None:
        """Add a card, as wide as the page or half of it."""
        self._blocks.append(element("section", *blocks, class_="card half" if half else "card"))

    def heading(self, *content: object) -> None:
        """Start a part of the page."""
        self._blocks.append(element("h2", *content))

    def banner(
        self, good: bool, headline: str, detail: str = "", figures: Mapping[str, str] | None = None
    ) -> None:
        """Add the result, in green or red, with the figures that matter most beside it."""
        words = element("div", element("strong", headline), element("p", detail))
        tiles = (
            element("div", element("dt", name), element("dd", value))
            for name, value in (figures or {}).items()
        )
        mood = "banner good" if good else "banner bad"
        self._blocks.append(element("section", words, element("dl", *tiles), class_=mood))

    def figure(
        self,
        title: str,
        traces: Sequence[Mapping[str, Any]],
        layout: Mapping[str, Any],
        caption: str = "",
        half: bool = True,
        linked: bool = True,
    ) -> None:
        """Add a plotly figure of plain dicts and arrays. `linked` ones share the page's time."""
        name = f"figure-{len(self._data['figures'])}"
        self._data["figures"][name] = _plain({"data": traces, "layout": layout}, label=True)
        plot = element("div", id=name, class_="figure", data_title=title, data_linked=linked)
        self.add(element("h3", title), element("p", caption, class_="note"), plot, half=half)

    def data(self, name: str, value: object) -> None:
        """Store a value, which scripts find as `page.NAME`. They must treat its strings as text."""
        self._data[name] = _plain(value, label=False)

    def script(self, code: str) -> None:
        """Add a script of our own, which runs once the figures are drawn."""
        self._scripts.append(code)

    def render(self) -> str:
        """Return the page. Raises SoftCaptureError if plotly is not installed."""
        data = json.dumps(self._data, allow_nan=False, separators=(",", ":"))
        data = data.replace("<", "\\u003c")  # so that nothing in it can end its element
        made = f"softcapture_ros {package_version()}"
        lines = [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta name="softcapture-format-version" content="{FORMAT_VERSION}">',
            '<link rel="icon" href="data:,">',
            element("title", f"{self._title} · {self._kind}"),
            f"<style>{asset('page.css')}</style></head><body>",
            element("header", element("p", self._kind), element("h1", self._title)),
            element("main", *self._blocks),
            element("footer", f"Made by {made}"),
            f'<script type="application/json" id="page-data">{data}</script>',
            f"<script>{_plotly_script().read_text(encoding='utf-8')}</script>",
            *(f"<script>{code}</script>" for code in self._scripts),
            "</body></html>\n",
        ]
        return "\n".join(lines)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the page whole or not at all. Raises SoftCaptureError."""
        check_page(path)
        write_text(path, self.render())


def _plotly_script() -> Path:
    """Find plotly.js in the Python package, which is never imported."""
    spec = importlib.util.find_spec("plotly")
    if spec and spec.origin:
        script = Path(spec.origin).parent / "package_data" / "plotly.min.js"
        if script.is_file():
            return script
    raise SoftCaptureError("a report page needs plotly: pip install 'plotly>=6'")


def _plain(value: Any, label: bool) -> Any:
    """Return the value as JSON's types, with short numbers. plotly reads tags in a `label`."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None
    if isinstance(value, str):
        return html.escape(value, quote=False) if label and not isinstance(value, Html) else value
    if isinstance(value, Mapping):
        return {key: _plain(item, label) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, label) for item in value]
    return value
