"""The tables of docs/faults.md, made from the rules that are flown.

Run this module in a checkout to write them again.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from softcapture_ros.fdir.rules import Clears, Code, Response, Rule

COMMAND = "python -m softcapture_ros.report.fault_tables"
_MARKER = f"<!-- Everything below is written by `{COMMAND}`. -->\n"

_RESPONSES = {
    Response.WARN: "Logs it, and flies on",
    Response.TEST: "Fires that thruster twice, if the craft are well apart",
    Response.ISOLATE: "Does without that thruster, and has a stuck one's supply shut",
    Response.NO_GO: "Flies on, but begins no approach and passes no go/no-go",
    Response.VERIFY: "Only nudges, until the odometry shows that",
    Response.INHIBIT: "Gives no thrust and no attitude reference",
    Response.RESURVEY: "Drops the approach and surveys again, after a retreat if it is near",
    Response.RETREAT: "Retreats, unless the approach is clear and no retreat is",
    Response.BREAK_OFF: "Retreats, even past the point of no return",
    Response.HOLD: "Retreats if need be, then waits in `HOLD`",
    Response.RETREAT_AND_STOP: "Retreats if need be, then enters `FAULT`",
    Response.BLIND_RETREAT: "The same without feedback, in case it is the odometry that has stuck",
    Response.REVERSE: "Turns the thrust round on the axes that show it, retreats if need be, and "
    "enters `FAULT`; at once if the data do not show which axes",
    Response.STOP: "Enters `FAULT` at once, since any thrust does more harm than drifting",
}
_CLEARS = {
    Clears.ITSELF: "Itself",
    Clears.ISOLATION: "`start`†",
    Clears.RELEASE: "`release` or `start`",
    Clears.START: "`start`",
    Clears.PROOF: "[A test](thrusters.md#a-thruster-that-fails)",
}


def manual_page(page: str) -> str:
    """Return the text of docs/faults.md with its tables brought up to date."""
    faults = [code for code in Code if code.value.clears is not Clears.AT_ONCE]
    hazards = [code for code in Code if code not in faults]
    heads = "Code", "Means", "Response"
    sections = {
        "Faults": _table(
            (*heads, "Cleared by"), ((*_row(code), _CLEARS[code.value.clears]) for code in faults)
        ),
        "Hazards": _table(heads, map(_row, hazards)),
        "Responses": _table(
            ("Response", "Guidance"), ((_name(each), _RESPONSES[each]) for each in Response)
        ),
    }
    tables = "".join(f"\n## {title}\n\n{table}" for title, table in sections.items())
    return page.partition(_MARKER)[0] + _MARKER + tables


def _row(code: Code) -> tuple[str, str, str]:
    rule, lasting = code.value, _persistence(code.value)
    return f"`{code.name}`", rule.meaning + (lasting and f", for {lasting}"), _name(rule.response)


def _name(response: Response) -> str:
    return response.name.replace("_", " ").capitalize()


def _persistence(rule: Rule) -> str:
    timeouts = f"{rule.timeouts:g} timeout{'s' * (rule.timeouts != 1)}" if rule.timeouts else ""
    seconds = f"{rule.seconds:g} s" if rule.seconds else ""
    return " and ".join(filter(None, (timeouts, seconds)))


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (heads, ["---"] * len(heads), *rows))


if __name__ == "__main__":
    manual = Path(__file__).resolve().parents[2] / "docs/faults.md"
    manual.write_text(manual_page(manual.read_text("utf-8")), "utf-8")
