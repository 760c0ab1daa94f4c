"""The flight report, in a real browser where there is one."""

import dataclasses
import json
import re

import numpy as np
import pytest
from rig_bags import SHORT_AND_ROUGH, flown

from softcapture_ros.cli.main import main
from softcapture_ros.geometry.encounter import geometry_of
from softcapture_ros.geometry.hull import Hull
from softcapture_ros.maths.rotations import to_matrix
from softcapture_ros.maths.vectors import angle_between, cross, dot, norm
from softcapture_ros.model.history import History
from softcapture_ros.model.loading import load_scenario, scenario_from
from softcapture_ros.model.verdict import judge, least_inflation
from softcapture_ros.report.pages.flight import PLAN, SIMULATION, write_report
from softcapture_ros.report.pages.page import Page
from softcapture_ros.report.pages.thinning import envelope_rows
from softcapture_ros.report.solids import corridor_rim, triangles
from softcapture_ros.scenario.files import save_scenario
from softcapture_ros.sim.outcome import Outcome, planned
from softcapture_ros.sim.outcome import flown as fly_once

MARKUP = '</script><script>alert(1)</script><!--<a href="x">&amp;</a>'
SCENARIO = scenario_from(SHORT_AND_ROUGH | {"name": MARKUP})
CUBE = {"box": [0.32, 0.32, 0.32]}
LAB = {
    "orbit.enabled": False,
    "workspace": {"planar": True, "lower": [-2, -2, -1], "upper": [2.5, 2, 1]},
    "chaser": {"mass": 17.8, "max_thrust": 4.25, "max_axis_thrust": [3, 3, 3]},
    "chaser.boresight": [1, 0, 0],
    "chaser.capture_point": [0.25, 0, 0],
    "chaser.parts.body": CUBE,
    "target.capture_point": [0, 0.25, 0],
    "target.capture_axis": [0, 1, 0],
    "target.inertia": [1, 1, 1.2],
    "target.parts": {"body": CUBE, "boom": {"box": [0.1, 0.6, 0.1], "position": [0, -0.4, 0]}},
    "capture": {"position_tolerance": 0.04, "velocity_tolerance": 0.01},
    "planner.max_duration": 60,
    "initial.chaser_position": [1.5, 0.5, 0],
    "initial.chaser_velocity": [0, 0, 0],
    "initial.target_angular_velocity": [0, 0, 0.1],
}


def figures(path):
    """Return each figure's traces by name, by the figure's title."""
    text = path.read_text(encoding="utf-8")
    data = json.loads(re.search(r'id="page-data">(.*?)</script>', text)[1])["figures"]
    titles = re.findall(r'id="(figure-\d+)" class="figure" data-title="(.*?)"', text)
    return {title: {t.get("name"): t for t in data[name]["data"]} for name, title in titles}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    flight, path = flown()[0], tmp_path_factory.mktemp("report") / "flight.html"
    changes = tuple(dataclasses.replace(change, cause=MARKUP) for change in flight.changes)
    outcome = Outcome("", flight.verdict, flight.history, changes, warnings=((1.0, MARKUP),))
    write_report(path, SCENARIO, outcome, SIMULATION)
    return path


def test_each_chart_has_its_limit_and_the_verdicts_worst_value(report):
    charts = figures(report)
    limits = {limit.name: limit for limit in flown()[0].verdict.limits}
    for title, name, trace, worst in (
        ("Thrust", "thrust", "magnitude", max),
        ("Collision margin α", "inflation", "α", min),
        ("Slew rate", "slew", "Slew rate", max),
        ("Speed", "speed", "Speed", max),
        ("Capture-point distance", "miss", "Capture-point distance", lambda y: y[-1]),
        ("Capture-point speed", "slip", "Capture-point speed", lambda y: y[-1]),
    ):
        assert worst(charts[title][trace]["y"]) == pytest.approx(limits[name].flown, rel=1e-5)
        assert [limits[name].bound] * 2 in [other["y"] for other in charts[title].values()]
    assert charts["Δv"]["Δv"]["y"][-1] == pytest.approx(flown()[0].verdict.delta_v, rel=1e-5)
    assert {"Mode", "α before and after the SCP corrections"} <= charts.keys()


def test_the_last_seconds_show_the_path_in_the_ports_axes_and_the_time_in_tolerance(tmp_path):
    scenario = scenario_from(LAB | {"capture.dwell": 2.0, "capture.tilt_tolerance": 0.05})
    outcome = planned(scenario)
    write_report(tmp_path / "plan.html", scenario, outcome, PLAN)
    charts, limits = figures(tmp_path / "plan.html"), {x.name: x for x in outcome.verdict.limits}
    across, along = (
        charts[f"Path {way}"] for way in ("across the port", "along the port&#x27;s axis")
    )
    end = across["end"]["x"] + across["end"]["y"] + along["end"]["x"]
    assert np.linalg.norm(end) == pytest.approx(limits["miss"].flown, rel=1e-4)
    assert along["capture point"]["x"][0] > abs(along["end"]["x"][0])
    assert np.hypot(across["tolerance"]["x"], across["tolerance"]["y"]) == pytest.approx(
        0.04, rel=1e-4
    )
    tilt = charts["Tilt and roll"]
    assert tilt["tilt"]["y"][-1] == pytest.approx(np.degrees(limits["tilt"].flown), rel=1e-4)
    assert "tilt tolerance 2.865" in tilt
    held = charts["Time in tolerance"]["in tolerance"]["y"]
    assert (held[0], held[-1]) == (0, pytest.approx(limits["dwell"].flown, rel=1e-4))


def test_firings_show_when_each_thruster_fired_and_what_it_burnt(tmp_path, browse):
    scenario = load_scenario("atmos_valves", {"plant.time_limit": 8})
    outcome = fly_once(scenario)
    write_report(path := tmp_path / "valves.html", scenario, outcome, SIMULATION)
    raster, totals = (figures(path)[title][None] for title in ("Firings", "Propellant by thruster"))
    assert totals["y"] == raster["y"] == [f"motor{number}" for number in range(1, 9)]
    assert sum(totals["x"]) == pytest.approx(outcome.verdict.propellant, rel=1e-5)
    opened = np.nansum(np.array(raster["z"], dtype=float), axis=1) * 0.1
    assert opened * 1.5 / 17.8 == pytest.approx(totals["x"], rel=0.01)
    assert f"{outcome.verdict.propellant:.3f} m/s" in browse(path).inner_text(".banner")


def test_a_flight_plays_offline_and_its_text_stays_text(report, browse):
    tab = browse(report)
    assert tab.inner_text("h1") == MARKUP
    assert tab.inner_text(".banner strong") == "Captured"
    assert tab.locator("#limits tbody tr").count() == len(flown()[0].verdict.limits)
    assert MARKUP in tab.inner_text("#modes")
    assert MARKUP in tab.inner_text("#basis")
    mode = tab.locator('[data-title="Mode"]')
    mode.evaluate("chart => Plotly.Fx.hover(chart, [{curveNumber: 0, pointNumber: 0}])")
    assert MARKUP in mode.locator(".hovertext").text_content()
    assert tab.locator("main a").count() == 0

    def pictures():
        return tab.locator("canvas").evaluate_all("all => all.map(one => one.toDataURL())")

    at_the_end, history = pictures(), flown()[0].history
    time = round(history.time[-1]) - 20
    tab.locator("#time").evaluate("(slider, t) => { slider.value = t; slider.oninput(); }", time)
    assert len({*at_the_end, *pictures()}) == 4
    distance = norm(history.position[history.time.searchsorted(time - 1e-6)])
    assert f"approach  ·  range {distance:.2f} m" in tab.text_content("#readout")
    tab.click("#play")
    tab.wait_for_function("t => document.getElementById('time').value > t", arg=time)
    tab.click("#play")
    tab.click("#endgame")
    zoomed = (
        "() => [...document.querySelectorAll('[data-linked=True]')]"
        ".every(f => f.layout.xaxis.range[0] > 9)"
    )
    tab.wait_for_function(zoomed)


@pytest.mark.parametrize("width", [420, 1280])
def test_no_charts_toolbar_covers_its_legend(report, browse, width):
    tab = browse(report)
    tab.set_viewport_size({"width": width, "height": 900})
    tab.evaluate("Promise.all([...document.querySelectorAll('.figure')].map(Plotly.Plots.resize))")
    edges = tab.locator(".figure:has(.legend)").evaluate_all(
        """all => all.map(chart => [
            chart.querySelector('.legend').getBoundingClientRect().right,
            chart.querySelector('.modebar').getBoundingClientRect().left,
        ])"""
    )
    assert len(edges) > 5
    assert [pair for pair in edges if pair[0] > pair[1]] == []


def test_the_views_turn_vectors_as_the_model_does_and_hide_what_is_behind(tmp_path, browse):
    path = tmp_path / "refusal.html"
    arguments = ["--set", "initial.target_angular_velocity=[1, 0.2, 0]", "--report", str(path)]
    assert main(["plan", *arguments]) == 1
    tab = browse(path)
    assert tab.inner_text(".banner strong") == "No plan"
    assert "slew rate" in tab.inner_text(".banner p")

    turn = np.array([0.5, -0.1, 0.7, 0.5])
    turned = tab.evaluate("turn => rotate(turn, [1, 2, 3])", turn.tolist())
    assert turned == pytest.approx(to_matrix(turn) @ [1, 2, 3])
    # A wide, tilted hull has its centre nearer the eye than a small one that is in front of it.
    order, hidden = tab.evaluate(
        """() => {
          const tilt = v => rotate([0.924, 0, 0.383, 0], v), hull = flight.target[0];
          const wide = placeSolid(hull, tilt, tilt, "wide");
          const small = placeSolid(hull, v => tilt(add([3.5, 0, 1.5], v, 0.1)), tilt, "small");
          const colours = backToFront([small, wide]).map(solid => solid.colour);
          return [colours, [[0, 0, -9], [0, 0, 9], [0, 9, -9]].map(point => hides(wide, point))];
        }"""
    )
    assert order == ["wide", "small"]
    assert hidden == [True, False, False]


def test_a_planar_lab_of_parts_that_breaks_a_limit_says_so_first(tmp_path, browse):
    outcome = planned(scenario_from(LAB))
    slow = scenario_from(LAB | {"chaser.max_speed": 0.01})
    verdict = judge(slow, outcome.history)
    failed = dataclasses.replace(outcome, reason=verdict.reason, verdict=verdict)
    write_report(tmp_path / "lab.html", slow, failed, PLAN)
    tab = browse(tmp_path / "lab.html")
    assert tab.inner_text(".banner.bad strong") == "Failed: a limit was broken"
    assert re.fullmatch(
        r"Speed: .*\t.*\tbroken", tab.locator("#limits tbody tr").first.inner_text()
    )
    assert "x, y, z limit 3" in figures(tmp_path / "lab.html")["Thrust"]


def test_alpha_before_and_after_are_the_first_and_the_last_solve(tmp_path):
    other = scenario_from(SHORT_AND_ROUGH | {"initial.chaser_position": [2.0, 0.0, 11.0]})
    outcome, before = planned(SCENARIO), planned(other)
    both = dataclasses.replace(outcome, iterates=(before.iterates[-1], *outcome.iterates))
    write_report(tmp_path / "r.html", SCENARIO, both, PLAN)
    chart = figures(tmp_path / "r.html")["α before and after the SCP corrections"]
    for name, history in (("before", before.history), ("after", outcome.history)):
        assert min(chart[name]["y"]) == pytest.approx(least_inflation(SCENARIO, history), rel=1e-3)
    assert chart["before"]["y"][0] > 1.1 * chart["after"]["y"][0]


def test_each_of_several_scenarios_gets_a_page(tmp_path, capsys):
    files = [str(tmp_path / f"{name}.yaml") for name in "ab"]
    for file in files:
        save_scenario(scenario_from(SHORT_AND_ROUGH | {"plant.time_limit": 1.0}), file)
    page = tmp_path / "new" / "r.html"
    assert main(["simulate", *files, "--jobs", "1", "--json", "--report", str(page)]) == 1
    paths = [json.loads(line)["report"] for line in capsys.readouterr().out.splitlines()]
    assert paths == [str(page.with_stem(f"r-{name}")) for name in "ab"]
    assert "within the time limit" in page.with_stem("r-b").read_text(encoding="utf-8")


def test_an_hours_flight_of_noise_stays_under_8_mb(tmp_path):
    rng, count = np.random.default_rng(0), 72_000
    turns = rng.normal(size=(2, count, 4))
    turns /= norm(turns)[..., None]
    r, v, force, *rates = rng.normal(size=(5, count, 3))
    history = History(
        np.arange(count) / 20, r + 20, v, force, turns[0], rates[0], turns[1], rates[1]
    )
    verdict = judge(SCENARIO, history)
    write_report(
        tmp_path / "r.html", SCENARIO, Outcome(verdict.reason, verdict, history), SIMULATION
    )
    assert (tmp_path / "r.html").stat().st_size < 8e6


def test_a_page_never_replaces_another_kind_of_file(tmp_path, capsys):
    file = tmp_path / "mine.yaml"
    file.write_text("name: mine")
    assert main(["simulate", "--report", str(file)]) == 2
    assert "must end in .html" in capsys.readouterr().err
    assert file.read_text() == "name: mine"


def test_text_in_a_figures_labels_stays_text(tmp_path, browse):
    page = Page("title", "kind")
    layout = {"xaxis": {"title": {"text": MARKUP}}, "showlegend": True}
    page.figure(MARKUP, [{"x": [0, 1], "y": np.array([1, np.nan]), "name": MARKUP}], layout)
    page.write(tmp_path / "page.html")
    tab = browse(tmp_path / "page.html")
    assert [tab.text_content(part) for part in ("h3", ".legendtext", ".xtitle")] == [MARKUP] * 3


@pytest.mark.parametrize("count", [1, 2, 5000])
def test_thinning_keeps_every_extreme(count):
    rng = np.random.default_rng(count)
    time, values = rng.uniform(size=count).cumsum(), rng.normal(size=count)
    rows = envelope_rows(time, values, 50)
    assert len(rows) <= 202
    assert {0, count - 1, values.argmin(), values.argmax()} <= set(rows.tolist())


def test_triangles_face_outwards_and_enclose_the_volume():
    box = np.array([[x, y, z] for x in (1, 2) for y in (0, 2) for z in (-1, 2)], dtype=float)
    a, b, c = triangles((Hull.of(box @ to_matrix(np.array([0.5, -0.1, 0.7, 0.5]))),)).swapaxes(0, 1)
    assert len(a) == 12
    assert dot(a, cross(b, c)).sum() / 6 == pytest.approx(6.0)


def test_the_corridor_is_drawn_about_any_port():
    scenario = scenario_from(LAB | {"capture.corridor_half_angle": 0.4})
    spokes = corridor_rim(scenario) - geometry_of(scenario).port
    assert angle_between(spokes, np.array([0.0, 1.0, 0.0])) == pytest.approx(0.4)
