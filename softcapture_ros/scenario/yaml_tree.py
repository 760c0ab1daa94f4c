"""YAML read into a tree of text, within the limits on size.

Scalars stay text, since the declared type of a parameter says how to read them. PyYAML alone would
take `7.738e6` for a string, `no` for false and `010` for 8, and keep the last of two equal keys.
"""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from softcapture_ros.errors import ScenarioError
from softcapture_ros.scenario.sizes import MAX_CHARACTERS, MAX_FILE_BYTES, MAX_NESTING, MAX_VALUES

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_UNDECODED = "\ufffd"
_TOO_DEEP = f"nesting is over the limit of {MAX_NESTING} levels"
_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Key(str):
    """A mapping key that remembers its line."""

    line = 0


def read_tree(path: Path) -> Any:
    """Return a file as nested dicts, lists, strings and None."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ScenarioError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise ScenarioError(f"the file's size is over the limit of {MAX_FILE_BYTES:,} bytes")
    # Text copied from a web page is indented with no-break spaces.
    return parse_tree(decode_text(data).replace("\xa0", " "))


def decode_text(data: bytes) -> str:
    """Decode UTF-8, -16 or -32. Other bytes become U+FFFD, which is harmless in a comment."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return data.decode("utf-16-le" if data[1] == 0 else "utf-16-be", "replace")
    return data.decode("utf-8-sig", "replace")


def parse_tree(text: str) -> Any:
    """Return the one YAML document in `text`, or None if there is none."""
    try:
        events = yaml.parse(text.encode("utf-8", "replace"), Loader=_LOADER)
        builder = _Builder(events)
        documents = [
            builder.build(next(events), ())
            for event in events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.MarkedYAMLError as error:
        raise ScenarioError(_describe(error, text)) from None
    except yaml.YAMLError:
        raise ScenarioError("not YAML text: it holds control characters") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise ScenarioError("holds several YAML documents; give each scenario its own file")
    return documents[0] if documents else None


def _describe(error: yaml.MarkedYAMLError, text: str) -> str:
    number = error.problem_mark.line if error.problem_mark else 0
    problem = f"{error.problem} {error.context or ''}".strip()
    if "nesting depth" in problem:  # the scanner reads ahead, and has a limit of its own
        return f"line {number + 1}: {_TOO_DEEP}"
    if any(line.lstrip(" ").startswith("\t") for line in text.splitlines()[number : number + 1]):
        problem = "indent with spaces, not tabs"
    return f"line {number + 1}: not valid YAML: {problem}"


class _Builder:
    """Builds from the parser's events, so that it stops as soon as a limit is passed."""

    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int, int, int]] = {}  # value, count, characters, depth
        self._count = self._characters = 0
        self._deepest = 0

    def build(self, event: Any, path: tuple[str, ...]) -> Any:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise ScenarioError(f"line {line}: *{event.anchor} has no anchor before it")
            value, count, characters, depth = self._anchors[event.anchor]
            self._spend(count, characters, len(path) + depth, line)
            return value
        count_before, deepest_before, self._deepest = self._count, self._deepest, 0
        characters_before = self._characters
        self._spend(1, len(getattr(event, "value", "")), len(path), line)
        if isinstance(event, yaml.ScalarEvent):
            if _UNDECODED in event.value:
                raise ScenarioError(f"line {line}: is not UTF-8 text; save the file as UTF-8")
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.build(item, (*path, "")) for item in self._until_end()]
        else:
            value = self._mapping(path)
        if event.anchor:
            count, depth = self._count - count_before, self._deepest - len(path)
            self._anchors[event.anchor] = (
                value,
                count,
                self._characters - characters_before,
                depth,
            )
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _until_end(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, path: tuple[str, ...]) -> dict[Key, Any]:
        mapping: dict[Key, Any] = {}
        for event in self._until_end():
            line, name = event.start_mark.line + 1, self.build(event, (*path, ""))
            if not isinstance(name, str):
                raise ScenarioError(f"line {line}: a key must be a name")
            if name in mapping:
                first = next(key.line for key in mapping if key == name)
                dotted = ".".join((*path, name)).rpartition("ros__parameters.")[2]
                raise ScenarioError(
                    f"line {line}: {dotted} is given twice (first on line {first})", dotted
                )
            key = Key(name)
            key.line = line
            mapping[key] = self.build(next(self._events), (*path, name))
        merged = mapping.pop(Key("<<"), [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise ScenarioError(f"'<<' under {'.'.join(path)} must merge a mapping")
            mapping = other | mapping
        return mapping

    def _spend(self, count: int, characters: int, depth: int, line: int) -> None:
        self._count += count
        self._characters += characters
        self._deepest = max(self._deepest, depth)
        if depth > MAX_NESTING:
            raise ScenarioError(f"line {line}: {_TOO_DEEP}")
        if self._count > MAX_VALUES or self._characters > MAX_CHARACTERS:
            limits = f"{MAX_VALUES:,} values or {MAX_CHARACTERS:,} characters"
            raise ScenarioError(f"line {line}: over the limit of {limits}, with aliases expanded")
