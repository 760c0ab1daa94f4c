"""The time that one allocation takes for `servicer`'s 24 thrusters, against its pulse period."""

from __future__ import annotations

import time
from collections.abc import Sequence

import numpy as np

from softcapture_ros.benchmark.figures import Figures, Progress
from softcapture_ros.control.allocation import Allocator
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.scenario.thrusters import pulse_period


def measure(seeds: Sequence[int], progress: Progress) -> Figures:
    """Time one random wrench a seed, from a hundredth of one thruster's to well past saturation."""
    scenario, times = load_scenario("servicer"), []
    layout = geometry_of(scenario).layout
    assert layout is not None
    allocator = Allocator(layout)
    for done, seed in enumerate(seeds, 1):
        rng = np.random.default_rng(seed)
        wrench = rng.normal(size=6) * layout.units * 10 ** rng.uniform(-2, 1)
        began = time.perf_counter()
        allocator.duties(wrench)
        times.append(time.perf_counter() - began)
        progress(done / len(seeds))
    median, high, longest = np.percentile(times, [50, 99, 100]).tolist()
    return {
        "scenarios": len(seeds),
        "thrusters": len(layout.names),
        "pulse_period": pulse_period(scenario),
        "times": {"median": median, "99th percentile": high, "longest": longest},
    }
