"""Show the running stack's state. Exit status: 0, or 2 if --once finds no node."""

from __future__ import annotations

import argparse
import math
import queue
import sys
import threading
import time
from typing import TYPE_CHECKING, Any

from softcapture_ros.cli.connection import add_connection_arguments, connection, silence
from softcapture_ros.cli.options import printable
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.guidance.modes import Mode

if TYPE_CHECKING:
    from softcapture_ros.nodes.tools.console import Console

_KEYS = {"a": "abort", "d": "disable"}
_SILENCE = 3.0  # wall s: six of guidance's statuses
_ANSWER_TIME = 2.0  # wall s, after which the next key is served
_REDRAW = 0.1  # wall s
_ALARM, _CAUTION = "bold fg:ansiwhite bg:ansired", "bold fg:ansiblack bg:ansiyellow"
_MODE_STYLES = {"FAULT": _ALARM, "RETREAT": _CAUTION, "HOLD": _CAUTION}

Line = tuple[str, str, str]  # a label, a text, and that text's style


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    parser.add_argument("--once", action="store_true", help="print the state once, and end")
    add_connection_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Watch until q or Ctrl-C."""
    if not (args.once or (sys.stdin.isatty() and sys.stdout.isatty())):
        raise SoftCaptureError("watch needs a terminal; give --once to print the state once")
    with connection(args) as (console, where):
        console.listen(() if args.once else tuple(_KEYS.values()))
        if not args.once:
            _Screen(console, where).run()
            return 0
        if not console.wait(lambda: console.status, args.timeout):
            raise silence(where, args.timeout)
        console.wait(lambda: console.telemetry, _SILENCE)  # a released node sends none
        for label, text, _ in _lines(console, where):
            print(f"{label:<13}{printable(text)}")
    return 0


def _lines(console: Console, where: str) -> list[Line]:
    status, telemetry = console.status, console.telemetry
    lines = [("node", where, "")]
    if status is None:
        return [*lines, ("mode", "no word from guidance yet", _ALARM)]
    if (age := time.monotonic() - console.heard_at) > _SILENCE:
        lines.append(("LINK", f"no word for {age:.0f} s: what follows is old", _ALARM))
    mode = next((each.name for each in Mode if each.value == status.mode), str(status.mode))
    distance, burnt = (telemetry.range, telemetry.propellant) if telemetry else (math.nan,) * 2
    to_go = (
        "" if math.isnan(status.delta_v_to_go) else f"; the plan needs {status.delta_v_to_go:.3f}"
    )
    ages = f"chaser {_shown(status.chaser_age, 2, 's')}, target {_shown(status.target_age, 2, 's')}"
    lines += [
        ("mode", f" {mode} ", _MODE_STYLES.get(mode, "bold reverse")),
        ("why", status.cause, ""),
        ("waiting for", status.waiting_for or "-", ""),
        ("range", _shown(distance, 2, "m"), ""),
        ("time to go", _shown(status.time_to_go, 0, "s"), ""),
        ("clearance", _shown(status.clearance, 2, "m"), ""),
        ("propellant", f"{_shown(burnt, 3, 'm/s')} used{to_go}", ""),
        ("input ages", ages, ""),
    ]
    faults = zip(telemetry.fault_codes, telemetry.fault_texts, strict=False) if telemetry else ()
    standing = [("fault", f"{code}: {text}", "bold fg:ansired") for code, text in faults]
    return lines + (standing or [("faults", "none" if telemetry else "-", "")])


def _shown(value: float, decimals: int, unit: str) -> str:
    return f"{value:.{decimals}f} {unit}" if math.isfinite(value) else "-"


class _Screen:
    """ROS has a thread of its own, so that a link that hangs shows on the screen."""

    def __init__(self, console: Console, where: str) -> None:
        self._console, self._where = console, where
        self._asked: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._answer: list[Line] = []
        self._is_over = False

    def run(self) -> None:
        from prompt_toolkit import Application
        from prompt_toolkit.key_binding import KeyBindings
        from prompt_toolkit.layout import FormattedTextControl, HSplit, Layout, Window

        keys = KeyBindings()
        for key, service in _KEYS.items():
            for each in (key, key.upper()):  # Caps Lock must not stand in the way of a stop
                keys.add(each)(self._asker(service))
        for key in ("q", "Q", "c-c"):
            keys.add(key)(lambda event: event.app.exit())
        legend = FormattedTextControl(" a  abort     d  disable     q  leave, and let it fly on")
        body = Window(FormattedTextControl(self._text), wrap_lines=True, always_hide_cursor=True)
        layout = Layout(HSplit([body, Window(legend, height=1, style="reverse")]))
        link = threading.Thread(target=self._serve, daemon=True)
        link.start()
        try:
            Application(layout, key_bindings=keys, full_screen=True, refresh_interval=_REDRAW).run()
        finally:
            self._is_over = True
            link.join(4 * _ANSWER_TIME)

    def _asker(self, service: str) -> Any:
        def ask(_: object) -> None:
            self._answer = [(service, "asking", _CAUTION)]
            self._asked.put(service)

        return ask

    def _serve(self) -> None:
        while not (self._is_over and self._asked.empty()):
            if not self._console.wait(lambda: not self._asked.empty(), _REDRAW):
                continue
            service = self._asked.get()
            if answer := self._console.ask(service, _ANSWER_TIME):
                text = f"{'accepted' if answer[0] else 'REFUSED'}: {answer[1]}"
                self._answer = [(service, text, "bold" if answer[0] else _ALARM)]
            else:
                self._answer = [(service, "NO ANSWER: use the rig's own stop", _ALARM)]

    def _text(self) -> list[Any]:
        lines = [*_lines(self._console, self._where), ("", "", ""), *self._answer]
        return [
            part
            for label, text, style in lines
            for part in (("", f"{label:<13}"), (style, printable(text)), ("", "\n"))
        ]
