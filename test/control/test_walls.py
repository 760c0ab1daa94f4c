"""A chaser that flies exactly the velocity that it is given, beside a target that comes at it."""

import numpy as np
import pytest
from vehicles import edited

from softcapture_ros.control.walls import Walls
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.maths.vectors import norm, unit
from softcapture_ros.model.loading import load_scenario
from softcapture_ros.planning.retreat import hold_radius

FLOOR = load_scenario("atmos")
ROOM = edited(load_scenario("astrobee"), workspace={"lower": (-1.5,) * 3, "upper": (1.5,) * 3})


@pytest.mark.parametrize("scenario", [FLOOR, ROOM], ids=["floor", "room"])
@pytest.mark.parametrize("seed", range(6))
def test_a_target_on_a_collision_course_is_let_past_inside_the_walls(scenario, seed):
    walls, geometry, box = Walls(scenario), geometry_of(scenario), scenario.workspace
    heading = unit(np.random.default_rng(seed).normal(size=3) * (1, 1, not box.planar))
    velocity, step = 0.1 * scenario.chaser.max_speed * heading, 0.1 * geometry.time_scale
    target, chaser = np.zeros(3), hold_radius(geometry) * heading
    while (chaser - target) @ heading > -geometry.keep_out_radius:
        relative = walls.giving_way(chaser - target, target, velocity)[3:]
        target, chaser = target + velocity * step, chaser + (velocity + relative) * step
        assert norm(relative) < scenario.chaser.max_speed
        assert norm(chaser - target) > geometry.keep_out_radius
        assert (np.clip(chaser, box.lower, box.upper) == chaser).all()


def test_only_a_wall_that_the_station_moves_towards_is_ahead():
    walls, station, velocity = Walls(FLOOR), np.array([1.9, 0.0, 0.0]), np.array([0.02, 0.0, 0.0])
    assert walls.are_ahead(station, np.zeros(3), velocity)
    assert not walls.are_ahead(station, np.zeros(3), -velocity)
