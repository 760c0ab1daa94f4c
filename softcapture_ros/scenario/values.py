"""A value as it was written, read as its declared type. A bad one raises ValueError."""

from __future__ import annotations

import math
import numbers
import re
import reprlib
from collections.abc import Sequence
from typing import Any

import numpy as np

_NUMBER = re.compile(r"[-+]?(\d+(_\d{3})*(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_INFINITY = re.compile(r"[-+]?\.?inf(inity)?", re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffd-\uffff]")
_TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def read_value(value: Any, kind: type, unit: str, row: int = 3) -> Any:
    """Return `value`, which may be text, as a bool, int, float, str or tuple of floats.

    A tuple may be given flat, or in rows of `row` numbers.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None:
        raise ValueError("has no value; give one, or remove the key to keep the default")
    if kind is bool:
        if str(value).lower() not in _TRUTH:
            raise ValueError(f"must be true or false, not {reprlib.repr(value)}")
        return _TRUTH[str(value).lower()]
    if kind is int:
        return _whole_number(value)
    if kind is float:
        return _number(value, unit)
    if kind is tuple:
        return _numbers(value, unit, row)
    if _is_list(value):
        raise ValueError("must be text, not a list")
    if _CONTROL.search(str(value)):
        raise ValueError(f"holds control characters: {reprlib.repr(value)}")
    return str(value)


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence | np.ndarray) and not isinstance(value, str | bytes)


def _number(value: Any, unit: str) -> float:
    hint = ""
    if isinstance(value, str):
        text = value.strip().replace("\u2212", "-")
        if _NUMBER.fullmatch(text):
            return float(text)
        if _INFINITY.fullmatch(text):
            return float(text.replace(".", ""))
        if re.fullmatch(r"[-+]?[\d.]+,[\d,.]+", text):
            hint = "; write a decimal point, and no commas"
        elif unit and _NUMBER.match(text):
            hint = f"; write it in {unit}, without the unit"
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(str(value)) if isinstance(value, int) else float(value)  # never overflows
        if not math.isnan(number):
            return number
    raise ValueError(f"must be a number, not {reprlib.repr(value)}{hint}")


def _whole_number(value: Any) -> int:
    if re.fullmatch(r"[-+]?\d{1,30}", str(value)):  # not through a float, which would round a seed
        return int(value)
    number = _number(value, "")
    if not number.is_integer():
        raise ValueError(f"must be a whole number, not {number:g}")
    return int(number)


def _numbers(value: Any, unit: str, width: int) -> tuple[float, ...]:
    if not _is_list(value):
        raise ValueError(f"must be a list such as [1.0, 2.0, 3.0], not {reprlib.repr(value)}")
    if any(map(_is_list, value)):
        if not all(_is_list(row) and len(row) == width for row in value):
            raise ValueError(f"must be a flat list of numbers, or rows of {width}")
        value = [item for row in value for item in row]
    return tuple(_number(item, unit) for item in value)
