"""The actuators' model, from the attitude controller to guidance and its diagnostics."""

import math

from node_bench import ATTITUDE, GUIDANCE, stamp_of

from softcapture_ros.model.actuators import ActuatorModel
from softcapture_ros.msg import ActuatorEstimate, AttitudeStatus
from softcapture_ros.nodes import messages


def shown(bench):
    return {each.key: each.value for each in bench.diagnostics()["actuators"].values}


def test_the_model_is_published_with_the_status_that_says_ready(make_bench):
    bench = make_bench({"autostart": True, "chaser.command_jitter": 0.004})
    models = bench.record(ActuatorEstimate, "attitude/actuators")
    reports = bench.record(AttitudeStatus, "attitude/status")
    bench.start(GUIDANCE, ATTITUDE)
    bench.fly_until(lambda: reports and reports[-1].readiness == AttitudeStatus.READY)
    ready = next(stamp_of(each) for each in reports if each.readiness == AttitudeStatus.READY)
    (model,) = bench.wait(lambda: [each for each in models if stamp_of(each) == ready])
    assert model.jitter == 0.004
    assert model.delay_doubt < 0.5


def test_guidance_shows_the_model_by_its_keys_and_drops_an_absurd_one(make_bench):
    bench = make_bench().start(GUIDANCE)
    output = bench.node.create_publisher(ActuatorEstimate, "attitude/actuators", 1)

    def send_until(model, condition):
        message = messages.to_actuator_estimate(bench.now, "chaser", model)
        bench.wait(lambda: output.publish(message) or condition())

    send_until(ActuatorModel(delay_doubt=1.5), lambda: shown(bench)["delay_doubt (s)"] == "1.5")
    assert shown(bench)["delay known"] == "no"
    learnt = ActuatorModel(0.12, 0.03, 0.01, 0.015, 0.04, 0.005)
    send_until(learnt, lambda: shown(bench)["delay known"] == "yes")
    send_until(learnt._replace(lag=math.nan), lambda: "actuators: dropped" in bench.log())
    assert shown(bench) == {
        "chaser.command_delay (s)": "0.12",
        "chaser.actuator_lag (s)": "0.03",
        "chaser.command_jitter (s)": "0.01",
        "delay_doubt (s)": "0.04",
        "delay known": "yes",
    }
