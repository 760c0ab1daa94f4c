"""What roll alignment, plume avoidance and passive safety each cost."""

from __future__ import annotations

from collections.abc import Sequence

from softcapture_ros.benchmark.figures import Figures, Progress, ratio
from softcapture_ros.benchmark.trial import Trial, changed, run_trial, summarise
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.sampling import sample_scenario


def measure(seeds: Sequence[int], progress: Progress) -> Figures:
    """Plan each scenario with no option, then with each alone at its default settings."""
    plain = Scenario()
    bases = {
        "none": plain,
        "roll": changed(plain, "capture", align_roll=True),
        "plume": changed(plain, "plume", enabled=True),
        "passive_safety": changed(plain, "passive_safety", enabled=True),
    }
    trials: dict[str, list[Trial]] = {name: [] for name in bases}
    run_trial(plain)  # first calls are not timed
    for done, seed in enumerate(seeds, 1):
        for name, base in bases.items():
            trials[name].append(run_trial(sample_scenario(base, seed)))
        progress(done / len(seeds))

    cases = {name: summarise(trials[name]) for name in bases}
    for case in cases.values():
        case["captures_kept"] = ratio(case["captures"], cases["none"]["captures"])
    return {"scenarios": len(seeds), "cases": cases}
