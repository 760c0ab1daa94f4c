"""Random variations of one scenario. A case depends on its seed alone, not on where it is run."""

from __future__ import annotations

import hashlib
import math
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betaincinv

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.geometry.dcol import inflation
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.history import History
from softcapture_ros.scenario.files import flatten
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.shipped import package_version
from softcapture_ros.sim.outcome import INTERNAL_ERROR, flown, guarded, planned
from softcapture_ros.sim.sampling import sample_scenario, with_drawn_fault

RELEASE = "the release"  # its key in a campaign's identity
_RUNNERS = {"plan": planned, "simulate": flown}
_ALPHA_SAMPLES = 1200  # at which α is worked out for the picture
_ALPHA_POINTS = 150  # that are kept


@dataclass(frozen=True)
class Case:
    """One seed's result, in SI units. None means that the figure does not exist."""

    seed: int
    success: bool
    reason: str
    tumble_rate: float
    start_range: float
    duration: float | None = None
    delta_v: float | None = None
    least_alpha: float | None = None
    miss: float | None = None
    slip: float | None = None
    wall_time: float = 0.0
    alpha_times: list[float] = field(default_factory=list)
    alphas: list[float] = field(default_factory=list)
    fault: str = ""  # the one that struck, if any did
    contact: bool | None = None
    runaway: bool | None = None  # the speed or the slew limit was broken
    false_claim: bool | None = None
    # Of a mission whose latch has closed.
    latch_force: float | None = None
    latch_torque: float | None = None
    overload: bool | None = None
    phases: dict[str, dict[str, float | None]] = field(default_factory=dict)  # as `phase_costs`

    @property
    def harmed(self) -> bool:
        """Whether the flight ended in what no fault may lead to, or in a defect of ours."""
        harms = self.contact, self.runaway, self.false_claim, self.overload
        return any(harms) or self.reason.startswith(INTERNAL_ERROR)


@dataclass(frozen=True)
class Campaign:
    """What is varied, and what is done with each variation."""

    base: Scenario
    mode: str  # plan or simulate
    rates: tuple[float, float] | None  # of the tumble, rad/s; None keeps the scenario's body rates
    faults: tuple[str, ...] = ()  # one of which is drawn for each flight
    version: str = field(default_factory=package_version)

    def scenario(self, seed: int) -> Scenario:
        """Return the variation that a seed stands for."""
        scenario = sample_scenario(self.base, seed, self.rates)
        return with_drawn_fault(scenario, self.faults) if self.faults else scenario

    def identity(self) -> dict[str, Any]:
        """Return all that a case's result depends on, beside its seed."""
        rates = [round(math.degrees(r), 12) for r in self.rates] if self.rates else "--keep-rates"
        values: dict[str, Any] = {RELEASE: self.version, "--mode": self.mode, "--rates-deg": rates}
        if self.faults:
            values["--faults"] = list(self.faults)
        for key, value in flatten(self.base).items():
            is_mesh = key.endswith(".mesh")  # its content counts, and its place does not
            values[key] = hashlib.sha256(Path(value).read_bytes()).hexdigest() if is_mesh else value
        del values["name"]
        return values

    def run(self, seed: int) -> Case:
        """Plan or fly one case."""
        # A machine that is set up wrongly must stop the campaign, not count as a failed capture.
        if package_version() != self.version:
            raise SoftCaptureError(f"a worker has release {package_version()}, not {self.version}")
        geometry_of(self.base)

        began = time.perf_counter()
        scenario = self.scenario(seed)
        outcome = guarded(_RUNNERS[self.mode], scenario)
        figures: dict[str, Any] = {}
        if outcome.verdict and outcome.history:
            worst = {limit.name: limit.flown for limit in outcome.verdict.limits}
            broken = {limit.name for limit in outcome.verdict.broken}
            times, alphas = _alpha_history(scenario, outcome.history)
            figures = {
                "duration": outcome.verdict.duration,
                "delta_v": outcome.verdict.delta_v,
                "least_alpha": min(worst["inflation"], float(alphas.min())),
                "miss": worst.get("miss"),
                "slip": worst.get("slip"),
                "alpha_times": times.round(2).tolist(),
                "alphas": alphas.round(4).tolist(),
                "fault": "" if outcome.struck is None else scenario.plant.fault,
                "contact": "inflation" in broken,
                "runaway": bool(broken & {"speed", "slew"}),
                "false_claim": outcome.false_claim,
                "latch_force": worst.get("latch force"),
                "latch_torque": worst.get("latch torque"),
                "overload": bool(broken & {"latch force", "latch torque"})
                if outcome.latch
                else None,
                "phases": outcome.verdict.phase_costs,
            }
        return Case(
            seed=seed,
            success=not outcome.reason,
            reason=outcome.reason,
            tumble_rate=math.hypot(*scenario.initial.target_angular_velocity),
            start_range=math.hypot(*scenario.initial.chaser_position),
            wall_time=time.perf_counter() - began,
            **figures,
        )


def thin(times: Array, alphas: Array, points: int) -> tuple[Array, Array]:
    """Keep both ends and the least α of each stretch, so that no close pass is smoothed away."""
    stretches = np.array_split(np.arange(len(times)), min(points, len(times)))
    rows = np.unique([0, *(rows[alphas[rows].argmin()] for rows in stretches), len(times) - 1])
    return times[rows], alphas[rows]


def rate_interval(successes: int, count: int) -> tuple[float, float]:
    """Return the two-sided 95 % Clopper-Pearson interval on a success rate."""
    failures = count - successes
    low = betaincinv(successes, failures + 1, 0.025) if successes else 0.0
    high = betaincinv(successes + 1, failures, 0.975) if failures else 1.0
    return float(low), float(high)


def _alpha_history(scenario: Scenario, history: History) -> tuple[Array, Array]:
    geometry = geometry_of(scenario)
    rows = np.unique(np.linspace(0, len(history.time) - 1, _ALPHA_SAMPLES).round().astype(int))
    poses = history.position[rows], history.chaser_to_hill[rows], history.target_to_hill[rows]
    alphas = inflation(geometry.chaser, geometry.target, *poses).alpha
    return thin(history.time[rows], alphas, _ALPHA_POINTS)
