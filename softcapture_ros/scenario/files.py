"""Scenarios from and to ROS 2 parameter files. Load them through `model/loading.py`."""

from __future__ import annotations

import dataclasses
import difflib
import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import yaml

from softcapture_ros.atomic import write_text
from softcapture_ros.errors import ScenarioError
from softcapture_ros.scenario.consistency import check_consistency, need
from softcapture_ros.scenario.declarations import Declaration, declarations
from softcapture_ros.scenario.parameters import DESCRIPTIONS, NAMED, Description, Scenario
from softcapture_ros.scenario.paths import Folder, locate
from softcapture_ros.scenario.rules import checked_value
from softcapture_ros.scenario.sections import Entry, dotted_entries, entries_for_our_nodes
from softcapture_ros.scenario.shipped import find_scenario
from softcapture_ros.scenario.thrusters import default_limits
from softcapture_ros.scenario.yaml_tree import read_tree

FORMAT_VERSION = 1

_VERSION = Declaration(FORMAT_VERSION, "", "Version of the file format", "count")
ROS_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides")
_GROUPS = {key.partition(".")[0] for key in declarations(Scenario) if "." in key}
_SLIP = 0.85  # difflib's ratio: one letter in seven
_EXAMPLES = {"parts": "bus.box: [2, 2, 3]", "thrusters": "aft_1.force: 22"}


class Shapes(NamedTuple):
    """The steps of loading that need geometry."""

    # From a craft's name, its description and the keys given for it, to the other keys.
    describe: Callable[[str, Description, dict[str, Any]], dict[str, Any]]
    check: Callable[[Scenario], None]


def read_file(
    path: str | os.PathLike[str], overrides: Mapping[str, object], shapes: Shapes
) -> Scenario:
    """Return the defaults, changed by a file and then by `overrides`. Raises ScenarioError."""
    changes = _checked(dotted_entries(overrides), None)
    file = find_scenario(path)
    try:
        values = _checked(entries_for_our_nodes(read_tree(file)), file.parent)
        # A file name need not be valid text, and a scenario's name must.
        name = "".join(c if c.isprintable() and c != "\ufffd" else "?" for c in file.stem)
        return _assemble({"name": name} | values | changes, shapes)
    except ScenarioError as error:
        raise ScenarioError(f"{file}: {error}", error.key, error.value) from None


def read_values(values: Mapping[str, object], base_dir: Folder, shapes: Shapes) -> Scenario:
    """Return the defaults, changed by dotted or nested keys. Raises ScenarioError."""
    return _assemble(_checked(dotted_entries(values), base_dir), shapes)


def flatten(scenario: Scenario) -> dict[str, Any]:
    """Return every parameter by dotted key, in types that rcl takes; `scenario_from` undoes it.

    Empty lists are left out, since rcl cannot tell their type.
    """
    values: dict[str, Any] = {
        key: operator.attrgetter(key)(scenario) for key in declarations(Scenario)
    }
    for group, kind in NAMED.items():
        for member in operator.attrgetter(group)(scenario):
            values |= {
                f"{group}.{member.name}.{key}": getattr(member, key)
                for key, declaration in declarations(kind).items()
                if getattr(member, key) != declaration.default
            }
    return {
        key: [float(item) for item in value] if isinstance(value, tuple) else value
        for key, value in values.items()
        if value != ()
    }


def keys_like(scenario: Scenario, pattern: str) -> list[str]:
    """Return a key, or where a name in it is `*`, that key of every thruster or part that fits.

    Raises ScenarioError.
    """
    group, star, field = pattern.partition(".*.")
    try:
        declaration_of(pattern.replace("*", "name") if star else pattern)
    except ValueError as error:
        raise ScenarioError(f"{pattern}: {error}".replace(".name.", ".*."), pattern) from None
    if not star:
        return [pattern]
    members, given = operator.attrgetter(group)(scenario), flatten(scenario)
    keys = [f"{group}.{each.name}.{field}" for each in members]
    need(bool(keys), pattern, f"the scenario has no {group}")
    return [key for key in keys if key in given] or keys


def save_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write every parameter to a file that both `load_scenario` and rcl read."""
    values = {"format_version": FORMAT_VERSION} | flatten(scenario)
    lines = [f"    {key}: {yaml_value(value)}\n" for key, value in values.items()]
    write_text(path, "/**:\n  ros__parameters:\n" + "".join(lines))


def yaml_value(value: Any) -> str:
    """Return a value on one line. Text is always quoted, or rcl would read `1e3` as a number."""
    style = '"' if isinstance(value, str) else None
    text = yaml.safe_dump(
        [value], default_flow_style=True, default_style=style, allow_unicode=True, width=2**30
    )
    return text.strip()[1:-1]


def _checked(entries: Iterable[Entry], base_dir: Folder) -> dict[str, Any]:
    values: dict[str, Any] = {}
    seen: dict[tuple[str, str], Entry] = {}
    # The version goes first: keys that are unknown here may be right in a newer format.
    for entry in sorted(entries, key=lambda entry: entry.key != "format_version"):
        key = entry.key
        is_empty = isinstance(entry.value, list | None) and not entry.value
        is_empty_group = is_empty and key in (*_GROUPS, *NAMED)
        if is_empty_group or key.partition(".")[0] in ROS_PARAMETERS:
            continue
        try:
            declaration = declaration_of(key)
            value = checked_value(declaration, entry.value)
            if declaration.rule == "path" and value:
                value = locate(value, base_dir)
            if declaration is _VERSION and value > FORMAT_VERSION:
                raise ValueError(
                    f"{value} is newer than this release reads ({FORMAT_VERSION}); "
                    "upgrade softcapture_ros"
                )
            if (first := seen.setdefault((entry.section, key), entry)) is not entry:
                raise ValueError(
                    "is given twice" + (f" (first on line {first.line})" if first.line else "")
                )
            if values.setdefault(key, value) != value:
                first = next(other for other in seen.values() if other.key == key)
                raise ValueError(
                    f"is given twice, and conflicts with line {first.line}; "
                    "the nodes share one scenario"
                )
        except ValueError as error:
            line = f"line {entry.line}: " if entry.line else ""
            shown = key if key.isprintable() and len(key) < 100 else repr(key[:100])
            raise ScenarioError(f"{line}{shown}: {error}", key, entry.value) from None
    values.pop("format_version", None)
    return values


def _by_number(name: str) -> tuple[str, str]:
    """Order thrusters as other stacks number them: motor2 before motor10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(64), name), name


def is_meant_for_us(key: str) -> bool:
    """Return whether a node's parameter is in one of our groups, or is a slip for a key of ours."""
    group, dot, _ = key.partition(".")
    if dot and group in _GROUPS:
        return True
    known = ["format_version", *declarations(Scenario), *DESCRIPTIONS]
    if dot:  # as in chasr.parts.bus.box
        known, key = [*known, *NAMED], ".".join(key.split(".")[:2])
    return bool(difflib.get_close_matches(key[:100].lower(), known, 1, _SLIP))


def _split(key: str) -> tuple[str, str, str] | None:
    """Return the group, the name and the field in a key of a part or of a thruster."""
    rest, _, field = key.rpartition(".")
    group, _, name = rest.rpartition(".")
    return (group, name, field) if group in NAMED and name and field else None


def declaration_of(key: str) -> Declaration:
    """Return a dotted key's declaration. Raises ValueError, with a guess at what was meant."""
    known = {"format_version": _VERSION, **declarations(Scenario), **DESCRIPTIONS}
    if key in known:
        return known[key]
    if split := _split(key):
        group, name, field = split
        fields, word = declarations(NAMED[group]), NAMED[group].__name__.lower()
        if not re.fullmatch(r"[\w-]{1,64}", name, re.ASCII):
            raise ValueError(f"a {word}'s name takes only letters, digits, _ and -")
        if field in fields:
            return fields[field]
        raise ValueError(
            f"unknown key; did you mean {group}.{name}.{_nearest(field, list(fields))}?"
        )
    for group in NAMED.keys() & {key, key.rpartition(".")[0]}:
        word, example = NAMED[group].__name__.lower(), _EXAMPLES[group.partition(".")[2]]
        raise ValueError(f"each {word} goes under its name, as in {group}.{example}")
    if key in _GROUPS:
        example = next(name for name in known if name.startswith(f"{key}."))
        raise ValueError(f"is a group, which holds keys such as {example}")
    if (parent := key.rpartition(".")[0]) in known:
        form = (
            "a list such as [1.0, 2.0, 3.0]" if type(known[parent].default) is tuple else "a value"
        )
        raise ValueError(f"unknown key; {parent} takes {form}, not keys")
    raise ValueError(f"unknown key; did you mean {_nearest(key, [*known, *NAMED])}?")


def _nearest(key: str, known: list[str]) -> str:
    """Return the likeliest key meant, whether it was misspelt or put in the wrong group."""
    words = key[:100].lower().split(".")

    def likeness(candidate: str) -> float:
        return max(
            difflib.SequenceMatcher(None, ".".join(ours), candidate).ratio()
            + difflib.SequenceMatcher(None, ours[-1], candidate.rpartition(".")[2]).ratio()
            for ours in (words[-2:], words[:2])
        )

    if difflib.get_close_matches(words[0], ["ros__parameters"], 1, 0.8):
        return "ros__parameters"
    return max([*known, "use_sim_time"], key=likeness)


def _described(values: Mapping[str, Any], shapes: Shapes) -> dict[str, Any]:
    """Return the values with each craft's description turned into the keys that it gives."""
    values = dict(values)
    for craft in ("chaser", "target"):
        keys = [key for key in declarations(Description) if f"{craft}.{key}" in values]
        description = Description(**{key: values.pop(f"{craft}.{key}") for key in keys})
        if description == Description():
            continue
        key, prefix = f"{craft}.urdf", f"{craft}."
        need(bool(description.urdf), key, f"is needed with {craft}.{keys[-1]}")
        given = {k.removeprefix(prefix): v for k, v in values.items() if k.startswith(prefix)}
        try:
            found = shapes.describe(craft, description, given)
            values |= _checked(dotted_entries({craft: found}), None)
        except ScenarioError as error:
            raise ScenarioError(f"{key}: {description.urdf}: {error}", key) from None
    return values


def _assemble(values: Mapping[str, Any], shapes: Shapes) -> Scenario:
    top: dict[str, Any] = {}
    groups: dict[str, dict[str, Any]] = {}
    named: dict[str, dict[str, dict[str, Any]]] = {}
    for key, value in _described(values, shapes).items():
        if split := _split(key):
            named.setdefault(split[0], {}).setdefault(split[1], {})[split[2]] = value
        elif "." in key:
            group, field = key.split(".")
            groups.setdefault(group, {})[field] = value
        else:
            top[key] = value
    for key, members in named.items():  # sorted, because rcl keeps no order
        craft, field = key.split(".")
        groups.setdefault(craft, {})[field] = tuple(
            NAMED[key](n, **members[n])
            for n in sorted(members, key=_by_number if field == "thrusters" else str)
        )
    if "chaser.thrusters" in named:
        chaser = groups["chaser"]
        groups["chaser"] = default_limits(chaser["thrusters"], chaser.get("wheels", False)) | chaser
    defaults = Scenario()
    for group, fields in groups.items():
        top[group] = dataclasses.replace(getattr(defaults, group), **fields)
    scenario = Scenario(**top)
    check_consistency(scenario)
    shapes.check(scenario)
    return scenario
