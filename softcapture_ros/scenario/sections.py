"""Which entries of a ROS 2 parameter file are meant for these nodes."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from softcapture_ros.errors import ScenarioError
from softcapture_ros.scenario.declarations import declarations
from softcapture_ros.scenario.parameters import DESCRIPTIONS, NAMED, Scenario
from softcapture_ros.scenario.sizes import MAX_NESTING

NODE_NAMES = ("guidance_node", "attitude_controller_node", "plant_node")
_WRAPPER = "ros__parameters"
# A renamed node keeps its name between underscores (`left_guidance_node`), or ends in its role.
_OURS = re.compile(r"(.*_)?(guidance|attitude_controller|plant)(_node(_.*|\d+)?|_?\d+)?")


class Entry(NamedTuple):
    """A value under its dotted key. `line` is 0 if it did not come from a file."""

    key: str
    value: Any
    line: int = 0
    section: str = ""


def dotted_entries(
    tree: Mapping[str, Any], section: str = "", prefix: str = "", depth: int = 1
) -> Iterator[Entry]:
    """Yield the leaves of nested mappings. An empty mapping is a leaf without a value."""
    if depth > MAX_NESTING:  # a mapping from Python may even hold itself
        raise ScenarioError(f"{prefix:.40}: nested over the limit of {MAX_NESTING} levels")
    for name, value in tree.items():
        if isinstance(value, Mapping) and value:
            yield from dotted_entries(value, section, f"{prefix}{name}.", depth + 1)
        else:
            leaf = None if isinstance(value, Mapping) else value
            yield Entry(f"{prefix}{name}", leaf, getattr(name, "line", 0), section)


def entries_for_our_nodes(tree: Any) -> list[Entry]:
    """Return the entries of every section that reaches one of the nodes, and of no section."""
    if tree is None or tree == {}:
        raise ScenarioError("the file is empty: it holds no parameters")
    if not isinstance(tree, dict):
        raise ScenarioError("not a parameter file: expected lines such as `chaser.mass: 1500`")
    sections = list(_sections(tree, ""))
    ours = [(node, body) for node, body in sections if _reaches_us(node)]
    entries = [entry for node, body in ours for entry in dotted_entries(body, node)]
    given = {entry.key for entry in entries}
    for node, body in sections:
        if _reaches_us(node):
            continue
        keys = [entry.key for entry in dotted_entries(body)]
        lost = [key for key in keys if _is_parameter(key) and key not in given]
        if lost or (not ours and node == sections[-1][0]):
            key = next(iter(lost + keys), "")
            nearest = difflib.get_close_matches(node.rpartition("/")[2], NODE_NAMES, 1, 0.0)[0]
            raise ScenarioError(
                f"{key or 'the section'} under '{node}' reaches no node; "
                f"did you mean {nearest}, or /** for all nodes?",
                key,
            )
    return entries


def _is_parameter(key: str) -> bool:
    """Say whether a key is surely ours; any node might have a `name` or an `autostart`."""
    in_group = "." in key and (key in declarations(Scenario) or key in DESCRIPTIONS)
    return in_group or key.startswith(tuple(f"{group}." for group in NAMED))


def _reaches_us(node: str) -> bool:
    name = node.rstrip("/").rpartition("/")[2]
    matches = any(fnmatchcase(ours, name) for ours in NODE_NAMES)
    return not node or matches or _OURS.fullmatch(name) is not None


def _holds_wrapper(tree: Any) -> bool:
    return isinstance(tree, dict) and (_WRAPPER in tree or any(map(_holds_wrapper, tree.values())))


def _sections(tree: dict[str, Any], node: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each node's name and parameters; those with no wrapper have the name ''."""
    bare = {}
    for name, value in tree.items():
        line = f"line {getattr(name, 'line', 0)}"
        if name == _WRAPPER:
            if not isinstance(value, dict | None):
                raise ScenarioError(f"{line}: {_WRAPPER} must hold `key: value` lines", name)
            yield node or "/**", value or {}
        elif _holds_wrapper(value):
            yield from _sections(value, f"{node}/{name}" if node else name)
        elif node:
            raise ScenarioError(
                f"{line}: {name} under '{node}' reaches no node; indent it under {_WRAPPER}", name
            )
        elif name.startswith("/") or name.endswith("_node"):
            found = next(iter(value), "nothing") if isinstance(value, dict) else "nothing"
            raise ScenarioError(
                f"{line}: the parameters under '{name}' reach no node: "
                f"found {found} where {_WRAPPER} must be",
                found,
            )
        else:
            bare[name] = value
    if bare:
        yield "", bare
