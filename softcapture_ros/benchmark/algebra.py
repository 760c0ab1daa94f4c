"""What the closed loop would cost with transforms3d in place of `maths/scalar.py`.

Rough flights are timed, and flown again to count the calls. Each call is then priced both ways.
"""

from __future__ import annotations

import cProfile
import functools
import time
import timeit
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from transforms3d import quaternions

from softcapture_ros.benchmark.figures import Figures, Progress
from softcapture_ros.maths import scalar
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.sim.flight import fly
from softcapture_ros.sim.sampling import sample_scenario

_Q, _V = (0.5, -0.5, 0.5, 0.5), (0.1, 0.2, 0.3)
# Each of our functions: its arguments, then the library's nearest function and its arguments.
_PAIRS: dict[str, tuple[Any, ...]] = {
    "multiply": ((_Q, _Q), quaternions.qmult, (_Q, _Q)),
    "conjugate": ((_Q,), quaternions.qconjugate, (_Q,)),
    "rotate": ((_Q, _V), quaternions.rotate_vector, (_V, _Q)),
    "unrotate": ((_Q, _V), quaternions.rotate_vector, (_V, _Q)),
    "from_rotvec": ((_V,), quaternions.axangle2quat, (_V, 1.0)),
    "to_rotvec": ((_Q,), quaternions.quat2axangle, (_Q,)),
}


def measure(seeds: Sequence[int], progress: Progress) -> Figures:
    """Time rough flights, count their calls, and price each call both ways."""
    rough, flown, calls = scenario_from({"plant.errors": "rough"}), 0.0, Counter[Any]()
    for done, seed in enumerate(seeds, 1):
        scenario, began = sample_scenario(rough, seed), time.perf_counter()
        fly(scenario)
        flown += time.perf_counter() - began
        with cProfile.Profile() as profile:
            fly(scenario)
        calls.update({entry.code: entry.callcount for entry in profile.getstats()})
        progress(done / len(seeds))
    cases: dict[str, Figures] = {}
    for name, (arguments, theirs, their_arguments) in _PAIRS.items():
        ours = getattr(scalar, name)
        cases[name] = {
            "calls": calls[ours.__code__] / len(seeds),
            "ours": _time_of(ours, arguments),
            "library": _time_of(theirs, their_arguments),
        }
    extra = len(seeds) * sum(c["calls"] * (c["library"] - c["ours"]) for c in cases.values())
    return {"scenarios": len(seeds), "cases": cases, "flight_time_ratio": 1 + extra / flown}


def _time_of(function: Callable[..., Any], arguments: tuple[Any, ...]) -> float:
    return min(timeit.repeat(functools.partial(function, *arguments), number=1000, repeat=5)) / 1000
