"""Distributions that a user gives to parameters."""

from __future__ import annotations

import math
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from softcapture_ros.errors import ScenarioError
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.loading import changed
from softcapture_ros.scenario.files import declaration_of, flatten, keys_like
from softcapture_ros.scenario.parameters import Scenario

_FORMS = "normal:SIGMA, within:HALF_WIDTH or uniform:LOW:HIGH"
_TRIES = 50  # at a scenario that loads; fewer good draws than one in ten are no dispersion
_MOMENTS = [0, 4, 8]  # of an inertia's nine numbers


@dataclass(frozen=True)
class Draw:
    """One option, such as `chaser.mass=normal:5%`. The first two forms are about the own value."""

    text: str
    keys: tuple[str, ...]
    index: int | None  # into a list; None draws each of its numbers by itself
    form: str
    sizes: tuple[float, ...]
    is_relative: bool
    is_told: bool  # to guidance

    @classmethod
    def parse(cls, text: str, scenario: Scenario, is_told: bool) -> Draw:
        """Read an option's text. Raises ScenarioError."""
        found = re.fullmatch(
            r"([^=\[]+)(?:\[(\d+)\])?=(normal|within|uniform):(.*?)(%?)", text.strip()
        )
        try:
            pattern, index, form, numbers, per_cent = found.groups() if found else ()
            sizes = tuple(float(each) / (100 if per_cent else 1) for each in numbers.split(":"))
        except ValueError:
            raise ScenarioError(f"{text}: expected KEY={_FORMS}") from None
        sound = sizes[0] <= sizes[-1] and not per_cent if form == "uniform" else sizes[0] >= 0
        if len(sizes) != 1 + (form == "uniform") or not (sound and math.isfinite(sum(sizes))):
            raise ScenarioError(f"{text}: expected KEY={_FORMS}")
        keys = tuple(keys_like(scenario, pattern))
        draw = cls(text, keys, int(index) if index else None, form, sizes, bool(per_cent), is_told)
        for key in keys:
            own = draw._own(key, flatten(scenario))
            if form != "uniform" and not np.isfinite(own).all():
                raise ScenarioError(f"{text}: {key} has no value to draw about; use uniform", key)
        return draw

    def values(
        self, scenario: Scenario, rng: np.random.Generator
    ) -> dict[str, tuple[object, dict[str, float]]]:
        """Return each key's new value, with each number that was drawn by its column's name."""
        known, values = flatten(scenario), dict[str, tuple[object, dict[str, float]]]()
        for key in self.keys:
            own = self._own(key, known)
            rows = _MOMENTS if declaration_of(key).rule == "inertia" else list(range(len(own)))
            if scenario.workspace.planar and key.startswith("initial.") and len(own) == 3:
                rows = [2] if "angular" in key else [0, 1]
            rows = rows if self.index is None else [self.index]
            own[rows] = self._drawn(own[rows], rng)
            if isinstance(default := declaration_of(key).default, tuple):
                values[key] = own.tolist(), {f"{key}[{row}]": float(own[row]) for row in rows}
            else:
                value = round(own[0]) if isinstance(default, int) else float(own[0])
                values[key] = value, {key: value}
        return values

    def _own(self, key: str, known: dict[str, object]) -> Array:
        value = known.get(key, declaration_of(key).default)
        if isinstance(value, bool | str) or value == ():
            raise ScenarioError(f"{self.text}: {key} holds no number", key)
        own = np.array(value, float).reshape(-1)
        if self.index is not None and (self.index >= len(own) or len(own) == 1):
            raise ScenarioError(f"{self.text}: {key} has no number [{self.index}]", key)
        return own

    def _drawn(self, own: Array, rng: np.random.Generator) -> Array:
        if self.form == "uniform":
            return rng.uniform(self.sizes[0], self.sizes[1], len(own))
        unit = rng.normal(size=len(own)) if self.form == "normal" else rng.uniform(-1, 1, len(own))
        drawn: Array = own + unit * self.sizes[0] * (np.abs(own) if self.is_relative else 1.0)
        return drawn


def dispersed(
    scenario: Scenario, draws: Sequence[Draw], seed: int
) -> tuple[Scenario, Scenario, dict[str, float]]:
    """Return the truth, what guidance is told, and the numbers drawn. Raises ScenarioError.

    Numbers that make no scenario, such as a negative mass, are drawn again. Each option has a
    random stream of its own, so that adding one leaves the others as they were.
    """
    streams = [
        np.random.default_rng([seed, zlib.crc32(repr((d.keys, d.index, d.is_told)).encode())])
        for d in draws
    ]
    for _ in range(_TRIES):
        told = truth = scenario
        columns: dict[str, float] = {}
        try:
            for draw, rng in sorted(
                zip(draws, streams, strict=True), key=lambda each: not each[0].is_told
            ):
                found = draw.values(truth, rng)
                truth = changed(
                    truth, {key: each[0] for key, each in found.items()}, not draw.is_told
                )
                told = truth if draw.is_told else told
                for _, numbers in found.values():
                    columns |= {f"{'true ' * (not draw.is_told)}{k}": v for k, v in numbers.items()}
        except ScenarioError as error:
            refusal = error
        else:
            return truth, told, columns
    raise ScenarioError(
        f"{_TRIES} draws in a row were refused, the last for {refusal}", refusal.key
    )
