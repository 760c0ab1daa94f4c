"""config/default.yaml and the tables of docs/parameters.md, made from the declarations.

Run this module in a checkout to write both again.
"""

from __future__ import annotations

import dataclasses
import math
import re
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from softcapture_ros.scenario.declarations import Declaration, declarations
from softcapture_ros.scenario.files import FORMAT_VERSION, yaml_value
from softcapture_ros.scenario.parameters import Description, Part, Scenario, Thruster
from softcapture_ros.scenario.rules import RULES

COMMAND = "python -m softcapture_ros.report.parameter_tables"
_MARKER = f"<!-- Everything below is written by `{COMMAND}`. -->\n"
_MOST_CHOICES = 8  # more are listed on a page of their own
_SENSOR_ERROR = re.compile(r"(?:chaser|target)_(?:position|attitude|velocity|rate)_(noise|bias)")
_SENSOR_ERRORS = {
    "noise": "One sigma per axis of white noise. `CRAFT` is `chaser` or `target`, and `QUANTITY` "
    "is `position`, `attitude`, `velocity` or `rate`",
    "bias": "The same for a fixed offset, which is drawn once",
}


def default_file() -> str:
    """Return the text of config/default.yaml."""
    lines = [
        "# Every parameter at its default, which is the paper's scenario. A file of your own needs",
        "# only what it changes. SI units and radians; quaternions are x y z w.",
        f"# Written by `{COMMAND}`.",
        "/**:",
        "  ros__parameters:",
        f"    format_version: {FORMAT_VERSION}",
    ]
    for name, summary, group in _groups():
        indent = " " * (6 if name else 4)
        # rcl takes no empty group either.
        empty = "# " * all(each.default in ((), "") for each in group.values())
        lines += ["", f"    # {summary}", f"    {empty}{name}:"] if name else []
        for key, declaration in group.items():
            unit = f" ({declaration.unit})" if declaration.unit else ""
            words = f": {_allowed(declaration)}" if isinstance(declaration.rule, tuple) else ""
            comment = f"{declaration.description}{unit}{words}".replace("`", "")
            lines += [f"{indent}# {line}" for line in textwrap.wrap(comment, 90)]
            # rcl takes no empty list, and an empty name would hide the file's.
            unset = "# " if declaration.default in ((), "") else ""
            entry = f"{indent}{unset}{key}: {_default(declaration)}"
            lines += textwrap.wrap(
                entry, 100, subsequent_indent=f"{indent}  ", break_on_hyphens=False
            )
    return "\n".join([*lines, ""])


def manual_page(page: str) -> str:
    """Return the text of docs/parameters.md with its tables brought up to date."""
    lines = []
    part = ("chaser.parts.NAME, target.parts.NAME", _summary(Part), declarations(Part))
    thruster = ("chaser.thrusters.NAME", _summary(Thruster), declarations(Thruster))
    urdf = ("chaser and target, from a URDF", _summary(Description), declarations(Description))
    for name, summary, group in (*_groups(), part, thruster, urdf):
        lines += ["", f"## {name}", "", summary] if name else ["", "## Top level"]
        lines += ["", "| Key | Default | Meaning |", "| --- " * 3 + "|"]
        for key, declaration in group.items():
            default = f"`{_default(declaration)}`"
            if declaration.default in ((), "") or group is thruster[2]:
                default = "unset"
            elif declaration.rule == "vertices":
                default = f"{len(declaration.default) // 3} points"
            shown, meaning = key, declaration.description
            if error := _SENSOR_ERROR.fullmatch(key):  # sixteen keys, in two rows
                if not key.startswith("chaser_position"):
                    continue
                shown, meaning = f"CRAFT_QUANTITY_{error[1]}", _SENSOR_ERRORS[error[1]]
            elif declaration.unit:
                default += f"{',' * (default[0] != '`')} {declaration.unit}"
            limits = _unusual_limits(declaration)
            lines.append(f"| `{shown}` | {default} | {meaning}{limits and f' ({limits})'} |")
    return page.partition(_MARKER)[0] + _MARKER + "\n".join([*lines, ""])


def _unusual_limits(declaration: Declaration) -> str:
    """Return what is allowed, unless the page's opening or the default says so already."""
    rule, default = declaration.rule, declaration.default
    if isinstance(rule, tuple):
        return ", ".join(f"`{word}`" for word in rule) if len(rule) <= _MOST_CHOICES else ""
    usual = (
        (rule in ("non_negative", "seed") and default == 0)
        or (rule in ("limit", "axis_limits") and math.inf in np.atleast_1d(default))
        or rule in ("positive", "vector", "quaternion", "direction")
    )
    return "" if usual else _allowed(declaration)


def _groups() -> Iterator[tuple[str, str, Mapping[str, Declaration]]]:
    yield "", "", {key: value for key, value in declarations(Scenario).items() if "." not in key}
    for field in dataclasses.fields(Scenario):
        if isinstance(group := field.default_factory, type):
            yield field.name, _summary(group), declarations(group)


def _summary(group: type) -> str:
    return str(group.__doc__).splitlines()[0]


def _default(declaration: Declaration) -> str:
    value = declaration.default
    return yaml_value(list(value) if isinstance(value, tuple) else value)


def _allowed(declaration: Declaration) -> str:
    if isinstance(declaration.rule, tuple):
        return " or ".join(f"`{word}`" for word in declaration.rule)
    return RULES[declaration.rule].allows


if __name__ == "__main__":
    root = Path(__file__).resolve().parents[2]
    manual = root / "docs/parameters.md"
    manual.write_text(manual_page(manual.read_text("utf-8")), "utf-8")
    (root / "config/default.yaml").write_text(default_file(), "utf-8")
