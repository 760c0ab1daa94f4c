"""A campaign's page, in a real browser, and its table."""

import csv

import pytest

from softcapture_ros.report.campaign_table import write_cases
from softcapture_ros.report.pages.campaign import write_campaign_page
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.campaign.cases import Campaign, Case

NAME = '=1+1</title></script><script>alert(1)</script><img src="x">'
CAMPAIGN = Campaign(Scenario(name=NAME), "plan", (0.0, 0.2))
CASES = [
    Case(0, True, "", 0.1, 20.0, 90.0, 0.3, 1.1, alpha_times=[0.0, 90.0], alphas=[8.0, 1.1]),
    Case(1, True, "", 0.0, 30.0, 70.0, 0.5, 1.2, alpha_times=[0.0, 70.0], alphas=[9.0, 1.2]),
    Case(2, False, NAME, 0.2, 40.0),
]


def test_the_page_shows_every_case_offline_and_text_stays_text(browse, tmp_path):
    write_campaign_page(CAMPAIGN, CASES, NAME, tmp_path / "page.html")
    tab = browse(tmp_path / "page.html")
    assert tab.inner_text("h1") == NAME
    banner = tab.inner_text(".banner")
    assert "2 of 3 planned" in banner
    assert "9.4 to 99.2 %" in banner
    assert tab.get_by_role("cell", name=NAME, exact=True).count() == 1
    assert tab.locator("[data-title='Outcome'] .scatterlayer .point").count() == 3
    assert tab.locator("[data-title='Clearance α'] .scatterlayer .js-line").count() == 2 + 1
    assert tab.inner_text("#spreads tr:has-text('least α')").split()[-4:] == [
        "1.2",
        "1.15",
        "1.105",
        "1.1",
    ]
    assert tab.locator("[data-title='Δv'] .barlayer .point").count() >= 2


@pytest.mark.parametrize("name", [NAME, "+1", "-1", "@SUM(A1)", "\t=1", 'a,"b"\n=1'])
def test_no_cell_of_the_table_is_a_formula(tmp_path, name):
    write_cases(Campaign(Scenario(name=name), "plan", None), CASES, tmp_path / "cases.csv")
    with (tmp_path / "cases.csv").open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"].removeprefix("'").split() for row in rows] == [name.split()] * 3
    assert not [cell for row in rows for cell in row.values() if cell.startswith(tuple("=+-@\t"))]
    assert (rows[2]["reason"], rows[2]["delta_v"]) == (f"'{NAME}", "")
