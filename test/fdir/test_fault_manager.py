"""Each row of the table is confirmed, latched and cleared as it says."""

import pytest

from softcapture_ros.estimation.notices import Notices
from softcapture_ros.fdir.manager import Fault, FaultManager
from softcapture_ros.fdir.rules import Clears, Code, Response
from softcapture_ros.scenario.parameters import Scenario

TIMEOUT = Scenario().guidance.input_timeout
EVERY_CODE = pytest.mark.parametrize("code", Code, ids=lambda code: code.name)


def confirmed(*codes):
    manager = FaultManager(Scenario(), Notices())
    manager.update(100.0, [Fault(code, "words", since=0.0) for code in codes])
    return manager


def standing(manager):
    return [fault.code for fault in manager.faults.standing]


@EVERY_CODE
def test_a_fault_counts_once_it_has_lasted_without_a_break(code):
    manager, report = FaultManager(Scenario(), Notices()), [Fault(code, "words")]
    needed = max(code.value.seconds, code.value.timeouts * TIMEOUT)
    if needed:
        assert manager.update(0.0, report) == manager.update(0.9 * needed, []) == []
        assert manager.update(8.0, report) == manager.update(8.0 + 0.9 * needed, report) == []
        assert manager.faults.gravest is None
    manager.update(8.0 + needed, report)
    assert manager.faults.gravest.code is code
    assert bool(manager.faults.hazards) == (code.value.clears is Clears.AT_ONCE)


@EVERY_CODE
def test_each_kind_of_forgetting_clears_what_the_table_says_and_no_more(code):
    unreported, reset, acknowledged = (confirmed(code) for _ in range(3))
    unreported.update(101.0, [])
    reset.reset()
    waited = acknowledged.acknowledge()
    clears = code.value.clears
    waits = clears in (Clears.ISOLATION, Clears.RELEASE, Clears.START)
    assert standing(unreported) == [code] * waits
    assert standing(reset) == [code] * (clears > Clears.ITSELF)
    assert waited == waits
    assert standing(acknowledged) == [code] * (clears in (Clears.ITSELF, Clears.PROOF))


def test_a_thruster_that_is_named_takes_the_blame_from_the_whole_actuator():
    manager = confirmed(Code.THRUST_REVERSED, Code.POSE_SHIFTED)
    stuck = Fault(Code.THRUSTER_STUCK, "words", "motor1")
    assert manager.update(101.0, [stuck, Fault(Code.TORQUE_DEAD, "words")]) == [stuck]
    assert standing(manager) == [Code.POSE_SHIFTED, Code.THRUSTER_STUCK]


def test_the_gravest_comes_first_and_a_hazard_never_stands():
    faults = confirmed(Code.THRUST_LOW, Code.NO_PLAN, Code.CHASER_LOST).faults
    assert [fault.code for fault in faults.standing] == [Code.CHASER_LOST, Code.THRUST_LOW]
    assert (faults.gravest.code, faults.at_least(Response.HOLD)) == (Code.NO_PLAN, None)


def test_a_standing_fault_is_logged_with_its_code_and_seldom():
    manager, logged = FaultManager(Scenario(), notices := Notices()), []
    for now in range(100):
        manager.update(now, [Fault(Code.THRUST_LOW, "low"), Fault(Code.THRUSTER_DEAD, "dead")])
        logged += notices.take()
    assert logged == ["dead [THRUSTER_DEAD]", "low [THRUST_LOW]", "low [THRUST_LOW]"]
