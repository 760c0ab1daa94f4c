"""The manual's tables of faults keep to the rules."""

import re
from pathlib import Path

from softcapture_ros.fdir.rules import Code
from softcapture_ros.report.fault_tables import COMMAND, manual_page


def test_the_generated_tables_are_current_and_have_every_code():
    page = (Path(__file__).parents[2] / "docs/faults.md").read_text("utf-8")
    assert page == manual_page(page), f"run {COMMAND}"
    assert [name for name in Code.__members__ if f"\n| `{name}` |" not in page] == []


def test_the_manual_says_what_to_look_at_for_every_code_and_for_no_other():
    page = (Path(__file__).parents[2] / "docs/troubleshooting.md").read_text("utf-8")
    firsts = "".join(re.findall(r"(?m)^\| (`.*?) \|", page.partition("## By code")[2]))
    assert sorted(re.findall(r"`(\w+)`", firsts)) == sorted(Code.__members__)
