"""The table of how the actuators answered, with the keys under which to state it."""

from __future__ import annotations

from collections.abc import Mapping

from softcapture_ros.model.actuator_figures import NOT_LEARNT
from softcapture_ros.report.pages.page import Page, element, table

_MEANINGS = {
    "chaser.command_delay": "Delay from a command to the start of its effect",
    "chaser.actuator_lag": "Lag with which the effect builds up",
    "chaser.command_jitter": "Jitter in the delay (1σ)",
    "chaser.valve_dead_time": "Time by which a valve is slower to open than to shut",
}


def add_actuators(page: Page, figures: Mapping[str, object]) -> None:
    """Add those of a flight's figures that `actuator_figures` gave, if there are any."""
    if not isinstance(doubt := figures.get("delay_doubt"), float):
        return
    rows = [(text, key, f"{figures[key]:.3f}") for key, text in _MEANINGS.items() if key in figures]
    if doubt > NOT_LEARNT:
        note = (
            "The delay was never learnt in this flight. These are only the figures that it "
            "started from, so do not copy them into the scenario file."
        )
    else:
        note = "As stated in the scenario, or else as learnt by the end of the flight. "
        note += f"The true delay and lag together may differ from these by {doubt:.3f} s"
        if "dead_time_doubt" in figures:
            note += f", and the valves' dead time by {figures['dead_time_doubt']:.3f} s"
        note += ". Copy a figure into the scenario file only if it is well above its doubt."
    page.heading("Actuators")
    header = "Figure", "Parameter", "Value (s)"
    page.add(table(header, rows, id="actuators"), element("p", note, class_="note"))
