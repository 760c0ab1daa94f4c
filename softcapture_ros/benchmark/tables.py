"""The benchmark's figures as Markdown, aligned so that it also reads well in a terminal."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from softcapture_ros.benchmark.figures import Figures

_MS, _MB, _PERCENT = 1e3, 1e-6, 100.0
_NOTHING = "–"
_SPREAD = "Pairs are the median / the 95th percentile."


def render(section: str, figures: Figures) -> str:
    """Return one section's text."""
    if "skipped" in figures:
        return f"Skipped: {figures['skipped']}."
    return "\n\n".join(_SECTIONS[section](figures))


def _number(value: float | None, scale: float = 1.0, digits: int = 3) -> str:
    """Return this many significant digits, with no exponent."""
    if value is None:
        return _NOTHING
    shown = float(f"{value * scale:.{digits}g}")
    exponent = int(f"{shown:e}".partition("e")[2])
    return f"{shown:.{max(digits - 1 - exponent, 0)}f}" if shown else "0"


def _pair(spread: Figures, scale: float = 1.0) -> str:
    if spread["median"] is None:
        return _NOTHING
    return f"{_number(spread['median'], scale)} / {_number(spread['p95'], scale)}"


def _counts(spread: Figures) -> str:
    return _NOTHING if spread["median"] is None else f"{spread['median']:.0f} / {spread['p95']:.0f}"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    first, *widths = (max(3, *map(len, column)) for column in zip(*cells, strict=True))
    cells.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in widths)])
    lines = ([row[0].ljust(first), *map(str.rjust, row[1:], widths)] for row in cells)
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _failures(cases: dict[str, Figures]) -> list[str]:
    """Return a line that names the limit behind each scenario without a capture, if any."""
    causes = [
        f"{name}: {', '.join(f'{limit} ({count})' for limit, count in case['failures'].items())}"
        for name, case in cases.items()
        if case["failures"]
    ]
    return [f"Not captured, by the limit that binds. {'; '.join(causes)}."] if causes else []


def _machine(figures: Figures) -> list[str]:
    versions = ", ".join(f"{name} {version}" for name, version in figures["versions"].items())
    hardware = f"{figures['processor']}, {figures['cores']} cores, load {_number(figures['load'])}"
    return [f"{hardware}; {figures['system']}, {versions}"]


def _methods(figures: Figures) -> list[str]:
    cases = {"Default": figures["fast"], "Paper's method": figures["paper"]}

    def row(label: str, key: str, scale: float = 1.0) -> list[str]:
        return [label, *(_pair(case[key], scale) for case in cases.values())]

    rows = [
        ["Captures", *(case["captures"] for case in cases.values())],
        row("First checked plan, ms", "first_plan_time", _MS),
        row("Of that inside Clarabel, ms", "solver_time", _MS),
        row("Final plan, ms", "planning_time", _MS),
        row("Replan after an upset, ms", "upset_time", _MS),
        row("Replan in flight, ms", "replan_time", _MS),
        ["Replans that passed the check", *(case["replans"] for case in cases.values())],
        ["SCP corrections", *(_counts(case["iterations"]) for case in cases.values())],
        ["Convex problems in all", *(_counts(case["solves"]) for case in cases.values())],
        row("Duration, s", "duration"),
        row("Δv at its own duration, m/s", "delta_v"),
    ]
    for chooser, whose in (("paper", "paper's"), ("fast", "default's")):
        both = figures["equal_duration"][f"chosen_by_{chooser}"]
        label = f"Δv at the {whose} duration, m/s ({both['scenarios']} scenarios)"
        rows.append([label, _pair(both["fast"]), _pair(both["paper"])])
    rows.append(["Peak memory, MB", *(_number(c["peak_memory"], _MB) for c in cases.values())])

    ratios = {
        "final_plan": "Final plan over final plan",
        "first_plan": "First plan over first plan",
        "solver_alone_to_first_plan": "Time inside Clarabel over first plan",
        "first_plan_to_replan": "First plan over replan",
        "first_plan_to_upset": "First plan over replan after an upset",
        "replan": "Replan over replan",
    }
    shares = {
        "captured": "Captured",
        "uncorrected": "Of those, safe after the first problem",
        "one_correction": "After one correction",
        "within_five": "Within five",
    }
    columns = cases | {"Published": figures["published"]}
    return [
        f"{figures['scenarios']} scenarios. {_SPREAD}",
        _table(["", *cases], rows),
        _table(
            ["The paper's method over the default", "Times"],
            ([label, _pair(figures["speed_ratios"][key])] for key, label in ratios.items()),
        ),
        _table(
            ["Share, %", *columns],
            (
                [label, *(_number(column[key], _PERCENT) for column in columns.values())]
                for key, label in shares.items()
            ),
        ),
        *_failures(cases),
        *_peer(figures),
    ]


def _peer(figures: Figures) -> list[str]:
    if "ipopt" not in figures:
        return ["IPOPT is skipped: pip install casadi."]
    peer = figures["ipopt"]
    rows = [
        ["Solved", peer["captures"]],
        ["Time, ms", _pair(peer["planning_time"], _MS)],
        ["That over the default's final plan", _pair(figures["speed_ratios"]["ipopt"])],
        ["Iterations", _counts(peer["iterations"])],
        ["Δv, m/s", _pair(peer["delta_v"])],
    ]
    return [_table(["IPOPT, on an easier problem", ""], rows), *_failures({"IPOPT": peer})]


def _optimality(figures: Figures) -> list[str]:
    labels = {
        "default": "Default planner's Δv, m/s",
        "exhaustive": f"Least Δv of all capture times, {figures['step']:g} s apart, m/s",
        "ratio": "Their ratio, scenario by scenario",
    }
    rows = (
        [label, *(_number(figures[key][at], digits=4) for at in ("median", "p95", "max"))]
        for key, label in labels.items()
    )
    compared = f"{figures['compared']} of {figures['scenarios']} scenarios compared."
    return [
        f"{compared} The ratio of the medians is {_number(figures['ratio_of_medians'], digits=4)}.",
        _table(["", "Median", "95th percentile", "Worst"], rows),
    ]


def _solvers(figures: Figures) -> list[str]:
    labels = {
        "clarabel": "Clarabel",
        "update": "Clarabel, data update",
        "qoco_tight": "QOCO, tight",
        "qoco_loose": "QOCO, loose",
    }
    header = ["", "Solved", "Set-up, ms", "Solve, ms", "Time ratio", "Iterations", "Cost error, %"]
    rows = (
        [
            labels[name],
            case["solved"],
            _pair(case["setup_time"], _MS),
            _pair(case["solve_time"], _MS),
            _number(case["time_ratio"]),
            _counts(case["iterations"]),
            _pair(case["cost_error"], _PERCENT),
        ]
        for name, case in figures["cases"].items()
    )
    alike = f"{figures['same_pattern_as_the_last']} had the sparsity of the one before"
    return [
        f"{figures['programs']} programs from {figures['scenarios']} scenarios; {alike}. {_SPREAD}",
        _table(header, rows),
        *([] if "qoco_tight" in figures["cases"] else ["QOCO is skipped: pip install qoco."]),
    ]


def _scaling(figures: Figures) -> list[str]:
    labels = {
        "reference": "Reference",
        "far": "Start × 10",
        "long": "Duration × 10",
        "vertices": "Vertices × 10",
        "mesh": "20,000 triangles",
    }
    cases = {labels[name]: case for name, case in figures["cases"].items()}

    def grown(case: Figures, key: str, scale: float) -> str:
        value = case[key]["median"] if isinstance(case[key], dict) else case[key]
        return f"{_number(value, scale)} ({_number(case['ratios'][key])})"

    header = ["", "Captures", "Load, ms", "First plan, ms", "Final plan, ms"]
    rows = (
        [
            label,
            case["captures"],
            _number(case["load_time"], _MS),
            *(grown(case, key, _MS) for key in ("first_plan_time", "planning_time")),
            *(grown(case, key, _MB) for key in ("allocated", "peak_memory")),
        ]
        for label, case in cases.items()
    )
    return [
        f"{figures['scenarios']} scenarios. Times are medians, and ratios are in brackets.",
        _table([*header, "Allocated, MB", "Resident, MB"], rows),
        *_failures(cases),
        *([] if "mesh" in figures["cases"] else ["The mesh is skipped: pip install trimesh."]),
    ]


def _options(figures: Figures) -> list[str]:
    cases = {name.replace("_", " ").capitalize(): case for name, case in figures["cases"].items()}
    header = ["Option", "Captures", "Kept, %", "Δv, m/s", "First plan, ms", "Final plan, ms"]
    rows = (
        [
            label,
            case["captures"],
            _number(case["captures_kept"], _PERCENT),
            _pair(case["delta_v"]),
            _pair(case["first_plan_time"], _MS),
            _pair(case["planning_time"], _MS),
        ]
        for label, case in cases.items()
    )
    return [f"{figures['scenarios']} scenarios. {_SPREAD}", _table(header, rows), *_failures(cases)]


def _algebra(figures: Figures) -> list[str]:
    rows = (
        [name, f"{case['calls']:.0f}", _number(case["ours"], 1e6), _number(case["library"], 1e6)]
        for name, case in figures["cases"].items()
    )
    slowing = f"they would take {_number(figures['flight_time_ratio'])} times as long"
    return [
        f"{figures['scenarios']} rough flights. At the library's prices {slowing}.",
        _table(["", "Calls a flight", "Ours, µs", "transforms3d, µs"], rows),
    ]


def _allocation(figures: Figures) -> list[str]:
    period = figures["pulse_period"]
    rows = (
        [name.capitalize(), _number(time, 1e3), _number(time / period, 100)]
        for name, time in figures["times"].items()
    )
    timed = f"{figures['scenarios']} wrenches on {figures['thrusters']} thrusters"
    return [
        f"{timed}, whose pulse period is {period:g} s.",
        _table(["", "Time, ms", "Of the period, %"], rows),
    ]


def _node(figures: Figures) -> list[str]:
    gaps, memory = figures["gaps"], figures["memory"]
    quarters = ", ".join(_number(most, _MB) for most in memory["by_quarter"])
    return [
        _table(
            [f"{gaps['duration']:g} s in real time, planning flat out", ""],
            [
                ["Whole plans made meanwhile", gaps["plans"]],
                ["Thrust commands", gaps["commands"]],
                ["Gap between them, median / 95th percentile, ms", _pair(gaps["gap"], _MS)],
                ["Largest gap, ms", _number(gaps["gap"]["max"], _MS)],
            ],
        ),
        _table(
            [f"{memory['duration']:g} s of simulated flight", ""],
            [
                ["Approaches", memory["approaches"]],
                ["Planning jobs, at least", memory["planning_jobs"]],
                ["Most resident memory in each quarter, MB", quarters],
                ["Peak, MB", _number(memory["peak"], _MB)],
            ],
        ),
    ]


_SECTIONS = {
    "machine": _machine,
    "methods": _methods,
    "optimality": _optimality,
    "solvers": _solvers,
    "scaling": _scaling,
    "options": _options,
    "algebra": _algebra,
    "allocation": _allocation,
    "node": _node,
}
