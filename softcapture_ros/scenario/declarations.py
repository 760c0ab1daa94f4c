"""How a parameter is declared, and the list of those that are."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, TypeVar

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Declaration:
    """What the loaders, the nodes and the manual know of a parameter.

    Its type is its default's: bool, int, float, str, or a tuple of floats.
    """

    default: Any
    unit: str
    description: str
    rule: str | tuple[str, ...]  # a name in `rules.RULES`, or the allowed words


def parameter(default: T, unit: str, description: str, rule: str | tuple[str, ...] = "") -> T:
    """Declare a field of a parameter group."""
    metadata: dict[str, Any] = {"declaration": Declaration(default, unit, description, rule)}
    return dataclasses.field(default=default, metadata=metadata)


@functools.cache
def declarations(group: type) -> Mapping[str, Declaration]:
    """Return the parameters of `Scenario` or of one of its groups, by dotted key, in order.

    Parts and thrusters have names of the user's choosing, and their keys are their own class's.
    """
    found: dict[str, Declaration] = {}
    for field in dataclasses.fields(group):
        if "declaration" in field.metadata:
            found[field.name] = field.metadata["declaration"]
        elif isinstance(field.default_factory, type):
            inner = declarations(field.default_factory)
            found |= {f"{field.name}.{key}": value for key, value in inner.items()}
    return found
