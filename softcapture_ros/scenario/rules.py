"""The rules that declarations name. Each returns the value to use, or raises ValueError."""

from __future__ import annotations

import difflib
import math
import re
import reprlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from softcapture_ros.scenario.declarations import Declaration
from softcapture_ros.scenario.parameters import Numbers
from softcapture_ros.scenario.sizes import MAX_DURATION, MAX_FLIGHT, MAX_FORMATION, MAX_VERTICES
from softcapture_ros.scenario.values import read_value

_EARTH_RADIUS = 6_378_137.0
_NO_LIMIT = 1e6  # a bound this large only spoils the solver's scaling
ROS_NAME = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_SMALLEST, _LARGEST = 1e-9, 1e12  # products of a few such values stay far from overflow


class Rule(NamedTuple):
    """A check, and what it allows in the manual's words."""

    allows: str
    check: Callable[[Any], Any]


def checked_value(declaration: Declaration, value: Any) -> Any:
    """Return `value` in the declared type and in its one normal form."""
    rule = declaration.rule
    row = 2 if rule == "intervals" else 3
    value = read_value(value, type(declaration.default), declaration.unit, row)
    if isinstance(rule, tuple):
        if value not in rule:
            near = difflib.get_close_matches(value.lower(), rule, 1)
            hint = f"; did you mean {near[0]}?" if near else ""
            raise ValueError(f"must be {' or '.join(rule)}, not {reprlib.repr(value)}{hint}")
        return value
    return value if value == declaration.default else RULES[rule].check(value)


def _between(low: float, high: float) -> Callable[[float], float]:
    def check(value: float) -> float:
        if value < low or (value == 0 and low > 0):
            least = "positive" if value <= 0 < low else f"at least {low:g}"
            raise ValueError(f"must be {least}, not {value:g}")
        if value > high:
            raise ValueError(f"{value:g} is over the limit of {high:g}")
        return value

    return check


_positive = _between(_SMALLEST, _LARGEST)
_finite = _between(-_LARGEST, _LARGEST)


def _limit(value: float) -> float:
    return math.inf if value >= _NO_LIMIT else _positive(value)


def _degrees(value: float, per: str = "") -> str:
    return f"{value:g} looks like degrees{per}; in radians{per} it is {math.radians(value):.4g}"


def _rate_limit(value: float) -> float:
    if math.pi < value < _NO_LIMIT:
        raise ValueError(f"{_degrees(value, ' per second')}, and .inf is no limit")
    return _limit(value)


def _angle(value: float) -> float:
    if math.pi + 1e-3 < _positive(value):
        raise ValueError(_degrees(value))
    return min(value, math.pi)


def _acute_angle(value: float) -> float:
    if _positive(value) >= math.pi / 2:
        raise ValueError(f"must be under π/2 rad; {_degrees(value)}")
    return value


def _angle_limit(value: float) -> float:
    return math.inf if value >= _NO_LIMIT else _acute_angle(value)


def _share(value: float) -> float:
    if 1 < value <= 100:
        raise ValueError(f"must be at most 1; for {value:g} percent write {value / 100:g}")
    return _between(0, 1)(value)


def _orbit_radius(value: float) -> float:
    if _between(_SMALLEST, 1e10)(value) >= _EARTH_RADIUS:
        return value
    if value < _EARTH_RADIUS / 1000:
        slip, metres = "an altitude in km (kilometres)", _EARTH_RADIUS + 1000 * value
    elif value < 1e5:
        slip, metres = "km (kilometres)", 1000 * value
    else:
        slip, metres = "an altitude", _EARTH_RADIUS + value
    raise ValueError(
        f"{value:.10g} m is inside the Earth; it looks like {slip}: "
        f"for the radius in metres write {metres:.0f}"
    )


def _frame(value: str) -> str:
    if not re.fullmatch(r"\S+", value):
        raise ValueError(f"must be a frame name without spaces, not {reprlib.repr(value)}")
    return value


def _namespace(value: str) -> str:
    if value.rstrip("/") and not ROS_NAME.fullmatch(value.rstrip("/")):
        raise ValueError(
            f"{reprlib.repr(value)} must be names of letters, digits and _, joined by / and not "
            "starting with a digit"
        )
    return value.rstrip("/") or value


def _each(check: Callable[[float], float], count: int, names: str) -> Callable[[Numbers], Numbers]:
    def check_all(values: Numbers) -> Numbers:
        if len(values) != count:
            raise ValueError(f"must be {count} numbers ({names}), not {len(values)}")
        return tuple(map(check, values))

    return check_all


_vector = _each(_finite, 3, "x y z")


def _unit_length(values: Numbers) -> Numbers:
    length = math.hypot(*values)
    if length < _SMALLEST:
        raise ValueError("is all zeros, which has no direction")
    # Left alone once normal, so that saving and loading changes no digit.
    return values if abs(length - 1) < 1e-14 else tuple(value / length for value in values)


def _direction(values: Numbers) -> Numbers:
    return _unit_length(_vector(values))


def _quaternion(values: Numbers) -> Numbers:
    length = math.hypot(*_each(_finite, 4, "a quaternion, x y z w")(values))
    if not 0.5 <= length <= 2:
        fault = f"has length {length:.3g}" if length else "is all zeros"
        raise ValueError(f"{fault}, so it is no unit quaternion; [0, 0, 0, 1] is no rotation")
    return _unit_length(values)


def _tumble_rate(values: Numbers) -> Numbers:
    rate = math.hypot(*_vector(values))
    if rate > math.pi:
        radians = ", ".join(f"{math.radians(value):.4g}" for value in values)
        raise ValueError(
            f"{rate:.4g} rad/s is {math.degrees(rate):.0f} deg/s; it looks like degrees per "
            f"second, which in radians per second is [{radians}]"
        )
    return values


def _inertia(values: Numbers) -> Numbers:
    if len(values) not in (3, 9):
        raise ValueError(
            f"must be nine numbers, three rows or three principal moments; has {len(values)}"
        )
    given = [_finite(value) for value in values]
    matrix = np.diag(given) if len(given) == 3 else np.reshape(given, (3, 3))
    skew = np.abs(matrix - matrix.T)
    if skew.max() > 1e-6 * np.abs(matrix).max():
        i, j = divmod(int(skew.argmax()), 3)
        raise ValueError(
            f"is not symmetric: I{'xyz'[i]}{'xyz'[j]} is {matrix[i, j]:g} "
            f"and I{'xyz'[j]}{'xyz'[i]} is {matrix[j, i]:g}"
        )
    matrix = (matrix + matrix.T) / 2
    least, middle, most = np.linalg.eigvalsh(matrix)
    moments = f"its principal moments are {least:.6g}, {middle:.6g} and {most:.6g}"
    if least <= max(_SMALLEST * most, _SMALLEST):
        raise ValueError(f"is not positive definite: {moments}")
    if most - least - middle > _rounding(given, least + middle):  # a flat plate is on the edge
        raise ValueError(f"breaks the triangle inequality, as no real body does: {moments}")
    return tuple(matrix.ravel().tolist())


def _rounding(typed: list[float], total: float) -> float:
    """Return by how much three moments may be off together, for the digits that they have."""
    decimals = max(len(np.format_float_positional(value).partition(".")[2]) for value in typed)
    return float(np.clip(1.5 * 10.0**-decimals, 1e-3 * total, 0.1 * total))


def _vertices(values: Numbers) -> Numbers:
    count, rest = divmod(len(values), 3)
    if count > MAX_VERTICES:
        raise ValueError(f"{count} vertices are over the limit of {MAX_VERTICES}; use a mesh file")
    if rest:
        raise ValueError(f"must be x y z triples, but has {len(values)} numbers")
    if count < 4:
        raise ValueError(f"the hull is flat: a solid needs at least 4 vertices, not {count}")
    return tuple(map(_finite, values))


def _points(values: Numbers) -> Numbers:
    if len(values) % 3:
        raise ValueError(f"must be x y z triples, but has {len(values)} numbers")
    return tuple(map(_finite, values))


def _intervals(values: Numbers) -> Numbers:
    if len(values) % 2:
        raise ValueError(f"must be pairs of start and end, but has {len(values)} numbers")
    for start, end in zip(values[::2], values[1::2], strict=True):
        if not 0 <= start < end:
            raise ValueError(f"needs 0 ≤ start < end in each pair, not {start:g} and {end:g}")
    return values


def _optional(check: Callable[[Numbers], Numbers]) -> Callable[[Numbers], Numbers]:
    return lambda values: check(values) if values else ()


RULES = {
    "": Rule("", lambda value: value),
    "finite": Rule("", _finite),
    "positive": Rule("> 0", _positive),
    "non_negative": Rule("≥ 0", _between(0, _LARGEST)),
    "limit": Rule("may be `.inf`", _limit),
    "optional_limit": Rule("≥ 0, or `.inf`", lambda value: value and _limit(value)),
    "latch_frequency": Rule("0.1 to 30", _between(0.1, 30)),
    "rate_limit": Rule("up to π, or `.inf`", _rate_limit),
    "angle": Rule("up to π", _angle),
    "acute_angle": Rule("under π/2", _acute_angle),
    "optional_acute_angle": Rule("≥ 0, < π/2", lambda value: value and _acute_angle(value)),
    "angle_limit": Rule("under π/2, or `.inf`", _angle_limit),
    "inclination": Rule("0 to π", lambda value: value and _angle(value)),
    "share": Rule("0 to 1", _share),
    "positive_share": Rule("up to 1", lambda value: _share(_positive(value))),
    "count": Rule("1 to 1000", _between(1, 1000)),
    "seed": Rule("≥ 0", _between(0, 2**63 - 1)),
    "duration": Rule(f"up to {MAX_DURATION:g}", _between(_SMALLEST, MAX_DURATION)),
    "optional_duration": Rule(f"0 to {MAX_DURATION:g}", _between(0, MAX_DURATION)),
    "flight_duration": Rule(f"0 to {MAX_FLIGHT:g}", _between(0, MAX_FLIGHT)),
    "formation": Rule(f"0 to {MAX_FORMATION:g}", _between(0, MAX_FORMATION)),
    "pulse": Rule("0 to 2", _between(0, 2)),
    "dead_time": Rule("-0.1 to 0.5", _between(-0.1, 0.5)),
    "frequency": Rule("0.001 to 1000", _between(0.001, 1000)),
    "plant_step": Rule("0.001 to 0.1", _between(0.001, 0.1)),
    "orbit_radius": Rule("above the Earth's radius", _orbit_radius),
    "frame": Rule("no spaces", _frame),
    "namespace": Rule("a ROS name", _namespace),
    "numbers": Rule("", lambda values: tuple(map(_finite, values))),
    "path": Rule("", lambda value: value),
    "vector": Rule("x y z", _vector),
    "optional_vector": Rule("x y z", _optional(_vector)),
    "direction": Rule("x y z, not zero", _direction),
    "optional_direction": Rule("x y z, not zero", _optional(_direction)),
    "quaternion": Rule("x y z w", _quaternion),
    "optional_quaternion": Rule("x y z w", _optional(_quaternion)),
    "axis_limits": Rule("each > 0, or `.inf`", _each(_limit, 3, "x y z")),
    "tumble_rate": Rule("x y z, norm ≤ π", _tumble_rate),
    "inertia": Rule("9 numbers or 3 moments", _inertia),
    "vertices": Rule(f"4 to {MAX_VERTICES} points", _vertices),
    "points": Rule("x y z triples", _points),
    "intervals": Rule("pairs of start and end", _intervals),
    "box": Rule("3, each > 0", _each(_positive, 3, "the sides along x, y and z")),
    "cylinder": Rule("2, each > 0", _each(_positive, 2, "radius and length")),
}
