"""The table of modes, and the manual's picture of it."""

import re
from pathlib import Path

from softcapture_ros.guidance.modes import ACTING, TRANSITIONS, Event, Mode, ModeMachine

PAGE = (Path(__file__).parents[2] / "docs" / "guidance.md").read_text(encoding="utf-8")
GROUPS = {"ANY": set(Mode) - {Mode.FAULT}, "ACTING": ACTING}


def test_the_manuals_diagram_is_the_table():
    drawn = [
        ((mode, Event(label)), Mode[end])
        for start, end, labels in re.findall(r"^ +(\w+) --> (\w+): (.*)$", PAGE, re.MULTILINE)
        for mode in GROUPS.get(start) or [Mode[start]]
        for label in labels.split(", ")
    ]
    assert dict(drawn) == TRANSITIONS
    assert len(drawn) == len(TRANSITIONS)


def test_an_event_without_a_row_changes_nothing():
    machine = ModeMachine()
    assert not machine.fire(Event.GO, 1.0, "too soon")
    assert machine.fire(Event.START, 2.0, "asked")
    assert (machine.mode, machine.cause) == (Mode.SURVEY, "asked")
    assert [change.time for change in machine.take_changes()] == [2.0]
