"""How a parameter is declared."""

from __future__ import annotations

import dataclasses
from typing import Any, TypeVar

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class Declaration:
    """What the loaders, the nodes and the manual know of a parameter, beside type and default."""

    unit: str
    description: str
    rule: str | tuple[str, ...]  # the name of a validator, or the allowed words


def parameter(default: T, unit: str, description: str, rule: str | tuple[str, ...] = "") -> T:
    """Declare a field of a parameter group."""
    metadata: dict[str, Any] = {"declaration": Declaration(unit, description, rule)}
    return dataclasses.field(default=default, metadata=metadata)
