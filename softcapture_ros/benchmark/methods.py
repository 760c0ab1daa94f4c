"""The default planner against the paper's algorithm and against IPOPT, on the same scenarios.

Each method has its own process, and they take turns. Imports and one plan come before any timing.
A first plan is timed from the loaded scenario, with the tumble's prediction. The time inside
Clarabel is by its own clock, over all horizons; the rest is mostly cvxpy. A replan is a new
prediction, a correction and the exact check, from 10 to 90 % along the plan, with the errors in
`trial.py`. SCP corrections are the problems after the first, at the first checked plan's capture
time. Peak memory is the whole process's, before the runs at equal duration. The published shares
are for the paper's own 250 scenarios, where safe means α > 1 at the knots.
"""

from __future__ import annotations

from collections.abc import Sequence

from softcapture_ros.benchmark import ipopt
from softcapture_ros.benchmark.figures import Figures, Progress, ratio, spread
from softcapture_ros.benchmark.isolation import Isolated
from softcapture_ros.benchmark.machine import resident_memory
from softcapture_ros.benchmark.trial import Trial, changed, run_trial, summarise
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.sampling import sample_scenario

# From the paper's "Convergence and Robustness Analysis". The last three are shares of captures.
PUBLISHED = {"captured": 0.932, "uncorrected": 0.086, "one_correction": 0.549, "within_five": 0.905}
_OTHER = {"fast": "paper", "paper": "fast"}


def measure(seeds: Sequence[int], progress: Progress) -> Figures:
    """Plan each scenario by each method in turn, so that a change of load slows all alike."""
    bases = {method: changed(Scenario(), "planner", method=method) for method in _OTHER}
    own: dict[str, list[Trial]] = {method: [] for method in _OTHER}
    pairs: dict[str, list[dict[str, Trial]]] = {method: [] for method in _OTHER}
    eased: list[Trial] = []
    with Isolated() as fast, Isolated() as paper, Isolated() as peer:
        processes = {"fast": fast, "paper": paper}

        def by_peer(scenario: Scenario, ours: Trial) -> list[Trial]:
            if ours.failure or not ipopt.is_installed():
                return []
            return [peer.call(ipopt.solve, scenario, ours.duration, ours.final_state)]

        # Imports and first calls are not timed.
        first = {name: each.call(run_trial, bases[name], True) for name, each in processes.items()}
        by_peer(bases["fast"], first["fast"])
        for done, seed in enumerate(seeds, 1):
            for method, process in processes.items():
                own[method].append(
                    process.call(run_trial, sample_scenario(bases[method], seed), True)
                )
            eased += by_peer(sample_scenario(bases["fast"], seed), own["fast"][-1])
            progress(done / len(seeds) / 2)
        memory = {
            name: each.call(resident_memory, "self", True) for name, each in processes.items()
        }

        for k, seed in enumerate(seeds):
            for chooser, other in _OTHER.items():
                if not (chosen := own[chooser][k]).failure:
                    held = changed(bases[other], "planner", capture_time=chosen.duration)
                    trial = processes[other].call(run_trial, sample_scenario(held, seed))
                    pairs[chooser].append({chooser: chosen, other: trial})
            progress((1 + (k + 1) / len(seeds)) / 2)

    figures = {method: _method(own[method]) | {"peak_memory": memory[method]} for method in own}
    peers = {"ipopt": summarise(eased)} if eased else {}
    return {
        "scenarios": len(seeds),
        **figures,
        **peers,
        "published": PUBLISHED,
        "equal_duration": {f"chosen_by_{name}": _side_by_side(pairs[name]) for name in pairs},
        "speed_ratios": _speed_ratios(figures["fast"], figures["paper"], peers.get("ipopt")),
    }


def _method(trials: list[Trial]) -> Figures:
    good = [trial for trial in trials if not trial.failure]
    replans = [trial.replan_time for trial in good if trial.replan_time is not None]
    return summarise(trials) | {
        "solver_time": spread(trial.solver_time for trial in good if trial.solver_time),
        "replans": len(replans),
        "replan_time": spread(replans),
        "upset_time": spread(trial.upset_time for trial in good if trial.upset_time),
        "captured": len(good) / len(trials),
        "uncorrected": ratio(sum(trial.iterations == 0 for trial in good), len(good)),
        "one_correction": ratio(sum(trial.iterations == 1 for trial in good), len(good)),
        "within_five": ratio(sum(trial.iterations <= 5 for trial in good), len(good)),
    }


def _side_by_side(pairs: list[dict[str, Trial]]) -> Figures:
    """Return each method's Δv over the scenarios that both captured."""
    both = [pair for pair in pairs if not any(trial.failure for trial in pair.values())]
    delta_v = {method: spread(pair[method].delta_v for pair in both) for method in _OTHER}
    return {"scenarios": len(both), **delta_v}


def _speed_ratios(fast: Figures, paper: Figures, peer: Figures | None) -> Figures:
    def of(other: str, ours: str, method: Figures = paper) -> Figures:
        return {at: ratio(method[other][at], fast[ours][at]) for at in ("median", "p95")}

    return {
        "final_plan": of("planning_time", "planning_time"),
        **({"ipopt": of("planning_time", "planning_time", peer)} if peer else {}),
        "first_plan": of("first_plan_time", "first_plan_time"),
        "solver_alone_to_first_plan": of("solver_time", "first_plan_time"),
        "first_plan_to_replan": of("first_plan_time", "replan_time"),
        "first_plan_to_upset": of("first_plan_time", "upset_time"),
        "replan": of("replan_time", "replan_time"),
    }
