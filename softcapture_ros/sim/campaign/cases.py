"""Random variations of one scenario. A case depends on its seed alone, not on where it is run."""

from __future__ import annotations

import dataclasses
import hashlib
import math
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betaincinv

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.estimation.inputs.records import CRAFT
from softcapture_ros.geometry.dcol import inflation
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.arrays import Array
from softcapture_ros.model.history import History
from softcapture_ros.scenario.files import flatten
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.scenario.shipped import package_version
from softcapture_ros.sim.campaign.draws import Draw, dispersed
from softcapture_ros.sim.flight import Flight
from softcapture_ros.sim.imperfections import as_built
from softcapture_ros.sim.outcome import INTERNAL_ERROR, Outcome, guarded, of_flight, planned
from softcapture_ros.sim.sampling import sample_scenario, with_drawn_fault
from softcapture_ros.sim.user_pilot import fingerprint, pilot_for

RELEASE = "the release"  # its key in a campaign's identity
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
    propellant: float | None = None  # m/s: that of any thrusters, or else the Δv
    propellant_mass: float | None = None
    margin: float | None = None  # as `margin_of` measures it
    phases: dict[str, dict[str, float | None]] = field(default_factory=dict)  # as `phase_costs`
    drawn: dict[str, float] = field(default_factory=dict)  # by the name of its column
    # Of a mission whose latch has closed.
    latch_force: float | None = None
    latch_torque: float | None = None
    overload: bool | None = None
    false_alarm: str | None = None  # the codes of faults that stood before any had struck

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
    keep_start: bool = False
    draws: tuple[Draw, ...] = ()
    pilot: str = ""  # the user's, as `fingerprint` names it
    refusal: str = ""  # why the scenario cannot be flown at all, at a point of a sweep

    def scenarios(self, seed: int) -> tuple[Scenario, Scenario, dict[str, float]]:
        """Return a seed's truth, what its pilot is told, and all that was drawn for it."""
        scenario = sample_scenario(self.base, seed, self.rates, self.keep_start)
        scenario = with_drawn_fault(scenario, self.faults) if self.faults else scenario
        truth, told, asked = dispersed(scenario, self.draws, seed)
        start = vars(truth.initial)
        names = ["chaser_position", "chaser_velocity"] * (not self.keep_start)
        names += ["target_orientation", *["target_angular_velocity"] * bool(self.rates)]
        drawn = {f"initial.{k}[{row}]": value for k in names for row, value in enumerate(start[k])}
        if self.faults:
            drawn |= {f"plant.{k}": vars(truth.plant)[k] for k in ("fault_range", "fault_duration")}
        return truth, told, drawn | asked

    def identity(self) -> dict[str, Any]:
        """Return all that a case's result depends on, beside its seed."""
        rates = [round(math.degrees(r), 12) for r in self.rates] if self.rates else "--keep-rates"
        values: dict[str, Any] = {RELEASE: self.version, "--mode": self.mode, "--rates-deg": rates}
        options = {
            "--faults": list(self.faults),
            "--keep-start": self.keep_start,
            "--draw": [each.text for each in self.draws if each.is_told],
            "--draw-truth": [each.text for each in self.draws if not each.is_told],
            "--pilot": self.pilot,
        }
        values |= {name: value for name, value in options.items() if value}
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
        if self.pilot and fingerprint(self.pilot.split()[0]) != self.pilot:
            raise SoftCaptureError(f"--pilot {self.pilot.split()[0]}: its file has changed")
        geometry_of(self.base)

        began = time.perf_counter()
        scenario, told, drawn = self.scenarios(seed)
        if self.refusal:
            outcome = Outcome(self.refusal)
        elif self.mode == "plan":
            outcome = guarded(planned, scenario)
        else:
            outcome = guarded(lambda truth: self._flown(truth, told, drawn), scenario)
        return Case(
            seed=seed,
            success=not outcome.reason,
            reason=outcome.reason,
            tumble_rate=math.hypot(*scenario.initial.target_angular_velocity),
            start_range=math.hypot(*scenario.initial.chaser_position),
            drawn=drawn,
            **_figures(scenario, outcome),
            wall_time=time.perf_counter() - began,
        )

    def _flown(self, truth: Scenario, told: Scenario, drawn: dict[str, float]) -> Outcome:
        """Fly, and add to `drawn` what the plant drew of the errors that it has."""
        flight = Flight(truth, pilot=pilot_for(told, self.pilot.partition(" ")[0]))
        built, scale = as_built(truth), flight.plant.actuators.thrust_scale
        if scale != 1 and not truth.chaser.thrusters:
            drawn["true thrust scale"] = scale
        for craft in CRAFT:
            if (mass := getattr(built, craft).mass) != getattr(truth, craft).mass:
                drawn[f"true {craft}.mass"] = mass
        result, margin = flight.run_with_margin()
        end = float(result.history.time[-1]) if result.struck is None else result.struck
        alarms = " ".join(sorted(code for code, since in flight.faults.items() if since < end))
        return dataclasses.replace(of_flight(truth, result), margin=margin, false_alarm=alarms)


def run_case(job: tuple[Campaign, int]) -> Case:
    """Run a campaign's seed, in a form that can be sent to a worker."""
    return job[0].run(job[1])


def _figures(scenario: Scenario, outcome: Outcome) -> dict[str, Any]:
    if not ((verdict := outcome.verdict) and outcome.history):
        return {}
    worst = {limit.name: limit.flown for limit in verdict.limits}
    broken = {limit.name for limit in verdict.broken}
    times, alphas = _alpha_history(scenario, outcome.history)
    return {
        "duration": verdict.duration,
        "delta_v": verdict.delta_v,
        "least_alpha": min(worst["inflation"], float(alphas.min())),
        "miss": worst.get("miss"),
        "slip": worst.get("slip"),
        "alpha_times": times.round(2).tolist(),
        "alphas": alphas.round(4).tolist(),
        "fault": "" if outcome.struck is None else scenario.plant.fault,
        "contact": "inflation" in broken,
        "runaway": bool(broken & {"speed", "slew"}),
        "false_claim": outcome.false_claim,
        "false_alarm": outcome.false_alarm,
        "propellant": verdict.delta_v if verdict.propellant is None else verdict.propellant,
        "propellant_mass": verdict.propellant_mass,
        "margin": outcome.margin,
        "phases": verdict.phase_costs,
        "latch_force": worst.get("latch force"),
        "latch_torque": worst.get("latch torque"),
        "overload": bool(broken & {"latch force", "latch torque"}) if outcome.latch else None,
    }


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
