"""Faults in clocks, stamps and rates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from softcapture_ros.estimation.inputs.records import Craft
from softcapture_ros.estimation.inputs.validation import MAX_AGE, MAX_LEAD
from softcapture_ros.maths.arrays import Array
from softcapture_ros.rig.diagnosis.observation import Arrival, Observation, Remark, fault
from softcapture_ros.scenario.parameters import Scenario

# Shares of guidance.input_timeout, which leave room for lost messages. The attitude loop closes
# on the chaser's odometry.
_LONGEST_PERIOD, _LONGEST_DELAY = {"chaser": 0.1, "target": 0.25}, {"chaser": 0.25, "target": 0.4}
_JITTER = 1.1
_PAUSE = 1.0  # wall s, as in the flight nodes
_HOSTS_APART = 0.02  # s; on a wall clock no honest stamp is ahead at all
_SYNCHRONISE = "synchronise the hosts' clocks (chrony or PTP)"


def clock_faults(heard: Observation, scenario: Scenario) -> Iterator[Remark]:
    """Judge /clock, which must have one publisher."""
    topic = heard.names["/clock"]
    if not heard.ticks:
        yield fault("clock", f"no time arrives on {topic}", "start or unpause the simulator")
        return
    wall, clock = np.array(heard.ticks).T
    steps = np.diff(clock)
    moves = wall[1:][steps != 0]
    period = 1 / max(scenario.guidance.command_rate, scenario.attitude.command_rate)
    if (steps < 0).any():
        text = f"{topic} jumped back by {-steps.min():.3g} s, which restarts guidance"
        yield fault("clock", text, "let the simulator run on without a reset")
    elif not len(moves) or heard.ended - moves[-1] > max([_PAUSE, *(3 * np.diff(moves))]):
        yield fault("clock", f"{topic} stands still at {clock[-1]:.3f} s", "unpause the simulator")
    elif (step := steps[steps > 0].min()) > 2 * _JITTER * period:
        text = f"{topic} moves in steps of {step:.3g} s, so no command can go out more often"
        yield fault("clock", text, f"publish it every {period:.3g} s of simulated time or sooner")
    else:
        speed = (clock[-1] - clock[0]) / (wall[-1] - wall[0])
        yield Remark("ok", "clock", f"{topic} runs at {speed:.2g} times real time")


def stream_timing(
    heard: Observation, scenario: Scenario, craft: Craft, topic: str, arrivals: Sequence[Arrival]
) -> Iterator[Remark]:
    """Judge the stamps and the rate of one input, which has had a message."""
    stamps = np.array([each.reading.stamp for each in arrivals])
    wall = np.array([each.wall for each in arrivals])
    clock = np.array([np.nan if each.clock is None else each.clock for each in arrivals])
    ours, other = (clock, wall) if heard.use_sim_time else (wall, clock)
    timed = ~np.isnan(ours)
    if not timed.any():
        return  # the clock's own fault explains it
    timeout, delay = scenario.guidance.input_timeout, 0.0
    if not stamps.any():
        text = f"{topic} has stamps of zero, which are taken as now, so its delay is unknown"
        yield Remark("note", "delay", text, "stamp each message with the time of measurement")
        stamps = ours[timed]
    else:
        delay = float(np.median((ours - stamps)[timed]))
        if abs(delay) > MAX_AGE:
            yield _other_clock(heard, topic, delay, bool((abs(other - stamps) <= MAX_AGE).any()))
            return
        if len(stamps) > 2 and not np.ptp(stamps):
            text = f"{topic} repeats one stamp, so all but its first message are dropped"
            yield fault("clock", text, "stamp each message with the time of measurement")
            return
        if -delay > (MAX_LEAD if heard.use_sim_time else _HOSTS_APART):
            text = f"{topic} is stamped {-delay:.3g} s in the future"
            yield fault("clock", text, "stamp from /clock" if heard.use_sim_time else _SYNCHRONISE)
        elif delay > (most := _LONGEST_DELAY[craft] * timeout):
            text = f"{topic} is {delay:.2f} s old on arrival, over {most:g} s"
            fix = f"shorten the publisher's queue, {_SYNCHRONISE}, or raise guidance.input_timeout"
            yield fault("delay", text, fix)
    end = heard.ticks[-1][1] if heard.use_sim_time else heard.ended
    yield _rate(craft, topic, np.unique(stamps), end - ours[timed][-1], delay, timeout)


def _other_clock(heard: Observation, topic: str, delay: float, fits_other: bool) -> Remark:
    if fits_other:
        theirs = "the wall clock" if heard.use_sim_time else heard.names["/clock"]
        is_set, wanted = str(heard.use_sim_time).lower(), str(not heard.use_sim_time).lower()
        text = f"{topic} is stamped from {theirs}, but use_sim_time is {is_set}"
        return fault("clock", text, f"set use_sim_time to {wanted}, or to {is_set} on the rig too")
    side = "behind" if delay > 0 else "ahead of"
    ours = heard.names["/clock"] if heard.use_sim_time else "this host's clock"
    text = f"{topic} is stamped {abs(delay):.1f} s {side} {ours}, so it is all dropped"
    return fault("clock", text, f"stamp from the clock that the nodes use, or {_SYNCHRONISE}")


def _rate(
    craft: Craft, topic: str, stamps: Array, silence: float, delay: float, timeout: float
) -> Remark:
    gaps, most = np.diff(stamps), _LONGEST_PERIOD[craft] * timeout
    fix = f"publish at {1 / most:.3g} Hz or more, or raise guidance.input_timeout"
    if not len(gaps):
        return fault("rate", f"{topic} had a single message", fix)
    if (period := float(np.median(gaps))) > _JITTER * most:
        return fault("rate", f"{topic} comes at {1 / period:.2g} Hz", fix)
    if (gap := max(float(gaps.max()), silence)) + max(delay, 0.0) > timeout and gap > 2 * most:
        text = f"{topic} had a gap of {gap:.1f} s, after which guidance would retreat"
        return fault("rate", text, "mend the dropouts, or raise guidance.input_timeout")
    return Remark("ok", "rate", f"{topic}: {1 / gaps.mean():.3g} Hz, {max(delay, 0):.3f} s old")
