"""A campaign's journal and statistics."""

import dataclasses

import numpy as np
import pytest
import trimesh

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.campaign.cases import Campaign, Case, rate_interval, thin
from softcapture_ros.sim.campaign.journal import open_journal

CAMPAIGN = Campaign(Scenario(), "plan", (0.0, 0.1))
CASES = [Case(seed, True, "", 0.1 / 3, 20.0, alphas=[2.0, 1.1]) for seed in range(3)]


def record(path, cases, campaign=CAMPAIGN):
    with open_journal(path, campaign) as journal:
        found = list(journal.cases.values())
        for case in cases:
            journal.add(case)
    return found


def test_a_journal_cut_anywhere_keeps_every_whole_case_and_can_be_continued(tmp_path):
    path = tmp_path / "journal"
    record(path, CASES[:2])
    whole = path.read_bytes()
    ends = [index for index, byte in enumerate(whole) if byte == ord("\n")]
    for length in (0, 9, *(end + offset for end in ends for offset in (-20, -1, 0, 1))):
        path.write_bytes(whole[:length])
        kept = CASES[: sum(length >= end for end in ends[1:])]
        assert record(path, CASES[2:]) == kept
        assert record(path, []) == [*kept, CASES[2]]


@pytest.mark.parametrize(
    ("change", "pattern"),
    [
        ({"mode": "simulate"}, "--mode was plan"),
        ({"rates": (0.0, 0.2)}, "--rates-deg"),
        ({"base": scenario_from({"chaser.mass": 9})}, "chaser.mass was 1500.0, and is now 9.0"),
    ],
)
def test_a_different_campaign_is_refused_and_the_journal_is_untouched(tmp_path, change, pattern):
    path = tmp_path / "journal"
    record(path, CASES)
    before = path.read_bytes()
    with pytest.raises(SoftCaptureError, match=pattern):
        record(path, CASES, dataclasses.replace(CAMPAIGN, **change))
    assert path.read_bytes() == before


def test_an_edited_mesh_makes_a_different_campaign(tmp_path):
    mesh = tmp_path / "bus.stl"
    trimesh.creation.box((2, 2, 2)).export(mesh)
    campaign = dataclasses.replace(CAMPAIGN, base=scenario_from({"target.parts.a.mesh": mesh}))
    record(tmp_path / "journal", CASES, campaign)
    trimesh.creation.box((3, 2, 2)).export(mesh)
    with pytest.raises(SoftCaptureError, match=r"target\.parts\.a\.mesh"):
        record(tmp_path / "journal", [], campaign)


@pytest.mark.parametrize(
    ("text", "pattern"), [('{"format_version":2}\n', "newer"), ("my notes", "not a campaign")]
)
def test_a_file_that_cannot_be_read_is_left_alone(tmp_path, text, pattern):
    (tmp_path / "journal").write_text(text)
    with pytest.raises(SoftCaptureError, match=pattern):
        record(tmp_path / "journal", CASES)
    assert (tmp_path / "journal").read_text() == text


def test_a_worker_of_another_release_stops_the_campaign():
    with pytest.raises(SoftCaptureError, match="not 99"):
        dataclasses.replace(CAMPAIGN, version="99").run(0)


def test_the_interval_matches_its_closed_form_and_the_tables():
    assert rate_interval(250, 250) == pytest.approx((0.025 ** (1 / 250), 1))
    assert rate_interval(0, 10) == pytest.approx((0, 1 - 0.025 ** (1 / 10)))
    assert rate_interval(5, 10) == pytest.approx((0.1871, 0.8129), abs=1e-4)


def test_thinning_keeps_the_ends_and_the_closest_pass():
    times, alphas = np.arange(1000.0), np.linspace(9, 2, 1000)
    alphas[437] = 1.01
    kept_times, kept_alphas = thin(times, alphas, 10)
    assert len(kept_times) <= 12
    assert (kept_times[0], kept_times[-1], kept_alphas.min()) == (0, 999, 1.01)
