"""Reports from bags that hold only what a rig has, checked against the truth that they lack."""

import sqlite3

import numpy as np
import pytest
from rig_bags import SHORT_AND_ROUGH, flown, header, rig_messages, write_bag

from softcapture_ros.cli.main import main
from softcapture_ros.guidance.modes import Mode
from softcapture_ros.model.loading import scenario_from
from softcapture_ros.report.bags.clock import on_one_clock
from softcapture_ros.report.bags.outcome import judge_recording
from softcapture_ros.report.bags.reader import Message, Recording, read_recording
from softcapture_ros.scenario.files import save_scenario

PLAIN = scenario_from(SHORT_AND_ROUGH)
UNUSUAL = scenario_from(
    SHORT_AND_ROUGH
    | {
        "rig.world_frame": "map",
        "rig.chaser_frame": "base_link",
        "rig.linear_twist": "world",
        "rig.angular_twist": "inertial",
        "rig.target_input": "pose",
        "rig.thrust_axes": "body",
        # Where the target is must come from the bag: a rig's file does not say.
        "initial.target_position": [0.0, 0.0, 0.0],
        "workspace.lower": [-5.0, -10.0, 0.0],
        "workspace.upper": [23.0, 10.0, 20.0],
    }
)


def judged(path, scenario=PLAIN, **options):
    _, outcome, source = judge_recording(scenario, read_recording(path, **options))
    return outcome, " ".join(source.notes)


def assert_is_the_flight(outcome):
    truth, verdict = flown()[0], outcome.verdict
    assert truth.verdict.captured
    assert verdict.captured, verdict.reason
    assert verdict.duration == pytest.approx(truth.verdict.duration, abs=0.7)
    assert verdict.delta_v == pytest.approx(truth.verdict.delta_v, rel=0.07)  # thrust is 5 % off
    assert outcome.history.position[-1] == pytest.approx(truth.history.position[-1], abs=0.05)


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp("rig") / "bag", rig_messages(PLAIN), ["/lab/a"])


def test_noisy_estimates_in_a_namespace_give_the_flight(bag):
    outcome, notes = judged(bag)
    assert_is_the_flight(outcome)
    assert [c.mode for c in outcome.changes] == [c.mode for c in flown()[0].changes]
    assert "Judged from estimates" in notes
    assert "as commanded" in notes


def test_sqlite_without_definitions_and_every_convention_changed(tmp_path):
    names = {"chaser/odometry": "/mocap/odom"}
    path = write_bag(tmp_path / "bag", rig_messages(UNUSUAL), storage="SQLITE3", names=names)
    with sqlite3.connect(path / "bag.db3") as database:  # as Humble leaves it
        database.execute("DELETE FROM message_definitions")
    database.close()
    outcome, _ = judged(path, UNUSUAL, remaps=names)
    assert_is_the_flight(outcome)
    assert outcome.changes[-1].mode is Mode.CAPTURED
    room = next(limit for limit in outcome.verdict.limits if limit.name == "workspace margin")
    assert room.flown == pytest.approx(3.0 - flown()[0].history.position[:, 0].max(), abs=0.1)


def test_bad_messages_are_left_out_and_counted(tmp_path):
    messages = list(rig_messages(PLAIN))
    chaser, target = (
        [message for _, topic, message in messages if topic == f"{craft}/odometry"]
        for craft in ("chaser", "target")
    )
    chaser[50].pose.pose.position.x = np.nan
    chaser[90].pose.pose.position.y += 30.0
    chaser[120].header = header(5e8, "hill")
    turn = target[200].pose.pose.orientation
    turn.w, turn.x, turn.y, turn.z = -turn.x, turn.w, turn.z, -turn.y  # half a turn
    for _, topic, message in messages:
        if topic == "cmd/thrust":
            message.header = header(0.0, "hill")
    outcome, notes = judged(write_bag(tmp_path / "bag", messages))
    assert_is_the_flight(outcome)
    assert "1 (not_finite)" in notes
    assert "2 (wild)" in notes
    assert "1 messages on chaser/odometry are left out" in notes


def test_the_longest_run_is_taken_when_the_clock_restarts(tmp_path):
    messages = list(rig_messages(PLAIN))
    false_start = [(time - 10.0, *rest) for time, *rest in messages if time < 8.0]
    outcome, notes = judged(write_bag(tmp_path / "bag", false_start + messages))
    assert_is_the_flight(outcome)
    assert "longest of 2 runs" in notes


def stepped(messages, leap, arrivals_too):
    """Return the messages as they would be after the clock had stepped by `leap`."""
    messages = list(messages)
    for *_, message in messages:
        message.header.stamp.sec += leap
    return [(time + 2 * leap * arrivals_too, *rest) for time, *rest in messages]


@pytest.mark.parametrize("arrivals_too", [False, True])
@pytest.mark.parametrize("leap", [10**6, 1_700_000_000])
def test_the_longest_run_is_taken_when_the_clock_leaps_forward(tmp_path, leap, arrivals_too):
    before = [(time - 10.0, *rest) for time, *rest in rig_messages(PLAIN) if time < 8.0]
    after = [(time + 100.0, *rest) for time, *rest in rig_messages(PLAIN) if time < 8.0]
    for name, messages in (
        ("early", before + stepped(rig_messages(PLAIN), leap, arrivals_too)),
        ("late", [*rig_messages(PLAIN), *stepped(after, leap, arrivals_too)]),
    ):
        outcome, notes = judged(write_bag(tmp_path / name, messages))
        assert_is_the_flight(outcome)
        assert "longest of 2 runs" in notes
        assert "not shown" not in notes


@pytest.mark.parametrize("arrivals_too", [False, True])
def test_a_leap_before_the_chasers_first_message_is_left_out(tmp_path, arrivals_too):
    before = [
        (time - 10.0, topic, message)
        for time, topic, message in rig_messages(PLAIN)
        if time < 8.0 and topic != "chaser/odometry"
    ]
    messages = before + stepped(rig_messages(PLAIN), 10**6, arrivals_too)
    outcome, notes = judged(write_bag(tmp_path / "bag", messages))
    assert_is_the_flight(outcome)
    assert "messages on target/odometry are left out" in notes


def test_a_long_blackout_of_the_chaser_is_no_leap():
    seen = [Message(time, time, None) for time in np.r_[1.0:10.0, 300.0:320.0]]
    status = [Message(time, time, None) for time in np.r_[1.0:320.0]]
    recording = Recording()
    recording.streams |= {"chaser/odometry": seen, "guidance/status": status}
    kept = on_one_clock(recording)
    assert (kept.streams["chaser/odometry"], kept.notes) == (seen, [])


def test_an_announced_capture_is_not_taken_on_trust(bag):
    strict = scenario_from(SHORT_AND_ROUGH | {"capture.position_tolerance": 0.01})
    _, outcome, source = judge_recording(strict, read_recording(bag))
    assert not outcome.verdict.captured
    assert source.unconfirmed
    assert "guidance announced a capture, but" in outcome.reason


def test_a_bag_without_thrust_does_not_claim_to_have_checked_it(tmp_path):
    messages = [m for m in rig_messages(PLAIN) if m[1].endswith("odometry") and m[0] < 5.0]
    outcome, notes = judged(write_bag(tmp_path / "bag", messages))
    assert "no capture by the end of the recording" in outcome.reason
    assert not any("thrust" in limit.name for limit in outcome.verdict.limits)
    assert "No thrust was recorded" in notes


def test_the_command_writes_the_page_beside_the_bag(bag, tmp_path, capsys):
    save_scenario(PLAIN, tmp_path / "rig.yaml")
    assert main(["report", str(bag), "--scenario", str(tmp_path / "rig.yaml")]) == 0
    assert capsys.readouterr().out.startswith("captured after")
    assert "Judged from estimates" in bag.with_suffix(".html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing"], "no such recording"),
        (["."], "not a recording"),
        (["junk/junk.mcap"], "cannot be read"),
        (["junk/junk.db3"], "cannot be read"),
        (["two"], "choose with --namespace: /a, /b"),
        (["two", "--namespace", "c"], "no message on /c/chaser/odometry"),
        (["two", "--namespace", "a"], "--scenario"),
        (["two", "--namespace", "a", "--remap", "cmd/thrust:=/b/chaser/odometry"], "not a geom"),
        (["two", "--namespace", "a", "--remap", "cmd/thrust:=nowhere"], "no topic /a/nowhere"),
        (["two", "--namespace=b", "--scenario=default", "--set=rig.world_frame=x"], "rig.world_f"),
        (["two", "--namespace=b", "--scenario=default", "--report=two/two.mcap"], "end in .html"),
    ],
)
def test_bad_input_is_named(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "junk").mkdir()
    for name in ("junk.mcap", "junk.db3"):
        (tmp_path / "junk" / name).write_bytes(b"not a bag at all" * 100)
    first = (m for m, _ in zip(rig_messages(PLAIN), range(30), strict=False))
    write_bag(tmp_path / "two", first, ["/a", "/b"])
    assert main(["report", *arguments]) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.glob("*.html"))
