"""The tables of modes and transitions, and the manual's picture of them."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest
from flights import LAB, at

from softcapture_ros.guidance.modes import Duty, Event, Mode, ModeChange
from softcapture_ros.guidance.phases.base import Transition
from softcapture_ros.guidance.tables import MODES, TRANSITIONS

PAGE = (Path(__file__).parents[2] / "docs" / "guidance.md").read_text(encoding="utf-8")
GROUPS = {"ANY": set(Mode) - {Mode.FAULT}, "ACTING": [m for m in Mode if MODES[m].thrust]}
GROUPS["FREE"] = set(GROUPS["ACTING"]) - {Mode.DETUMBLE, Mode.MATED}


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
    guidance = at(9, LAB).guidance
    plan = guidance.plan
    guidance._executive.change(Transition(Event.CLEAR, "too soon"))
    assert (guidance.mode, guidance.plan, guidance.take_changes()) == (Mode.APPROACH, plan, [])


@pytest.mark.parametrize("joined", [False, True])
@pytest.mark.parametrize("mode", Mode)
def test_whatever_a_phase_demands_only_what_the_table_allows_goes_out(mode, joined):
    guidance = at(9, LAB).guidance
    executive, rule = guidance._executive, MODES[mode]
    executive.entry, executive.coupling.joined = ModeChange(0.0, mode, ""), joined
    command = guidance._gated(dataclasses.replace(executive.situation, wanted=(0.05, 0.0, 0.0)))
    assert np.any([command.force_in_hill, command.force_in_body]) == (rule.thrust and not joined)
    steers = rule.attitude in (Duty.FOLLOW, Duty.PROVE)
    assert (command.reference is not None) == (steers and not joined)
