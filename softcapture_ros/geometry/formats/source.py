"""A description's bytes, its XML and its numbers."""

from __future__ import annotations

import functools
import logging
import re
from collections.abc import Collection
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.maths.arrays import Array
from softcapture_ros.scenario.sizes import MAX_MESH_BYTES, MAX_XML_DEPTH
from softcapture_ros.scenario.yaml_tree import decode_text

_NO_ELEMENTS = re.compile(r"<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)|<!DOCTYPE[^<>]*>", re.DOTALL)
_NAMED = 5  # in one warning


def read_bytes(path: Path) -> bytes:
    """Return the content of a file that describes a craft. Raises ScenarioError."""
    try:
        if not path.is_file():
            raise ScenarioError("no such file; a path is relative to the file that gives it")
        if path.stat().st_size > MAX_MESH_BYTES:
            raise ScenarioError(f"the file's size is over the limit of {MAX_MESH_BYTES:,} bytes")
        data = path.read_bytes()
    except OSError as error:
        raise ScenarioError(f"cannot be read: {error.strerror}") from None
    if data.startswith(b"version https://git-lfs"):
        raise ScenarioError("is a Git LFS pointer, not the file itself; run `git lfs pull`")
    return data


def warn(file: object, what: str, names: Collection[str]) -> None:
    """Log one line on the things of a kind that a file has, if it has any."""
    if listed := [f"{name:.60}" for name in dict.fromkeys(names)]:
        more = f", and {len(listed) - _NAMED} more" * (len(listed) > _NAMED)
        shown = " ".join(", ".join(listed[:_NAMED]).split())
        _log_once(f"warning: {file}: {what}: {shown}{more}")


@functools.lru_cache
def _log_once(line: str) -> None:
    logging.getLogger("softcapture").warning(line)


def parse_xml(data: bytes) -> Element:
    """Return the root, with tags as they are written. Raises ScenarioError.

    ROS's parser knows no namespaces, and lets a bare & and anything in a comment pass.
    """
    try:
        return _tree(data)
    except (expat.ExpatError, ValueError, LookupError):
        text = _NO_ELEMENTS.sub(lambda found: "\n" * found[0].count("\n"), decode_text(data))
    text = re.sub(r"&(?!#?\w+;)", "&amp;", text.rstrip("\0"))
    try:
        roots = _tree(f"<file>{text}</file>".encode())
    except expat.ExpatError as error:
        raise ScenarioError(f"not valid XML ({error})") from None
    if len(roots) != 1:
        raise ScenarioError(f"not valid XML (it has {len(roots)} top elements)")
    return roots[0]


def numbers(text: str | None, what: str, *counts: int) -> Array:
    """Return the finite numbers in a text, of one of these counts. Raises ScenarioError."""
    if text is None:
        raise ScenarioError(f"{what} is missing")
    try:
        values = np.array(text.split(), dtype=float)
    except ValueError:
        values = np.array([np.nan])
    if not np.isfinite(values).all() or (counts and len(values) not in counts):
        wanted = "a number" if counts == (1,) else f"{counts[0]} numbers" if counts else "numbers"
        raise ScenarioError(f"{what} must be {wanted}, not {text.strip()[:40]!r}")
    return values


def _tree(data: bytes) -> Element:
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_XML_DEPTH:
            raise ScenarioError(f"its elements nest past the limit of {MAX_XML_DEPTH} levels")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def entity(name: str, _: bool, value: str | None, *__: object) -> None:
        if value is None or len(value) > 100 or "&" in value:
            raise ScenarioError(f"the XML entity {name[:40]!r} is no short text; expand it first")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, entity
    parser.Parse(data, True)
    return builder.close()
