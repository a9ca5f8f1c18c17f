"""The list of runs, and a grout test's bulb on its own page, in Chromium."""

import shutil
import zipfile

import pytest
from playwright.sync_api import expect

from daq.runfile import RunReader
from georig import open_run
from rig.runs.measurements import read_measurements
from tests.support.cli import georig
from tests.support.page import assert_usable, browser_page, downloaded, press
from tests.support.reports import OLD_RUNS
from tests.support.runs import spoil
from tests.support.serving import served_here

BRIDGE = "<b>한강</b> bridge"


def add_run(folder, name, kind, project, *changes):
    shutil.copy(OLD_RUNS[kind], path := folder / f"{name}.georig")
    changes = [f"details.project={project}", f"details.specimen=S-{name}", *changes]
    flags = [part for change in changes for part in ("--set", change)]
    amended = georig("amend", path, *flags, "--by", "Kim", "--why", "the site diary")
    assert amended.status == 0, amended.err
    return path


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for name, limit in (("p1", "500 mm"), ("p2", "0.001 mm"), ("p3", "500 mm")):
        limits = f'acceptance=[{{load = "20 kN", max_settlement = "{limit}"}}]'
        path = add_run(folder, name, "pile", BRIDGE, limits)
    spoil(path)
    add_run(folder, "g1", "grout", "Tunnel")
    for name, project in (("g2", "Tunnel"), ("other", "Dam")):
        georig("annotate", add_run(folder, name, "grout", project), "--bulb-diameter", "131 mm")
    with served_here("grout", folder) as url, browser_page() as page:
        yield page, url, folder


def test_runs_are_grouped_searched_judged_and_summed_up(site):
    page, url, _ = site
    page.goto(f"{url}#/runs")
    bridge = page.locator("section", has=page.get_by_role("heading", name=f"{BRIDGE} (3)"))
    for name, verdict in (("p1", "Pass"), ("p2", "Fail"), ("p3", "Damaged")):
        expect(bridge.locator("tr", has_text=name)).to_contain_text(verdict)
    assert_usable(page)

    page.get_by_label("Search").fill("BRIDGE fail")
    expect(page.locator(".runs a")).to_have_text(["p2"])
    page.get_by_label("Search").fill("한강")
    page.get_by_label("p3 in the summary").uncheck()
    summary = downloaded(page, "HTML report")
    assert "Passed: 1. Failed: 1." in summary
    assert "S-p3" not in summary
    page.get_by_label("Search").fill("nowhere")
    expect(page.get_by_text("No run matches.")).to_be_visible()


def test_a_bulb_is_entered_and_joins_the_series_of_its_project(site):
    page, url, folder = site
    page.goto(f"{url}#/runs/g1")
    card = page.locator("details", has_text="specimen and the series")
    card.locator("summary").click()
    tests = card.get_by_role("group", name="Tests", exact=True).locator("tbody tr")
    expect(tests).to_have_count(1)

    card.get_by_label("Measured bulb diameter").fill("12.7")
    card.get_by_label("Water content before").fill("14.3")
    press(page, "Save the measurements")
    expect(card.locator("[data-key=bulb_diameter_m]")).to_contain_text("must lie between")
    assert not read_measurements(RunReader(folder / "g1.georig"))

    card.get_by_label("Measured bulb diameter").fill("126, 128")
    press(page, "Save the measurements")
    expect(tests).to_have_count(2)
    expect(card.get_by_label("Measured bulb diameter")).to_have_value("126 mm, 128 mm")
    results = open_run(folder / "g1.georig").results
    assert (results["bulb_diameter_m"], results["water_content_before"]) == pytest.approx(
        (0.127, 0.143)
    )
    modulus = georig("series", "g1", "g2", "--data", folder, "--json").json["modulus_pa"]
    expect(card.get_by_role("group", name="The series")).to_contain_text(
        f"{modulus / 98066.5:.4g} kg/cm²"
    )

    page.excused.append("400")
    card.get_by_label("Your own scale factor").fill("83.7")
    press(page, "Apply")
    expect(card.get_by_role("alert")).to_contain_text("must be from 0.05 to 1.5")
    card.get_by_label("Your own scale factor").fill("0.837")
    press(page, "Apply")
    expect(card.get_by_role("group", name="Diameters")).to_contain_text("131.73")  # 115 + 14/0.837
    card.get_by_role("combobox", name="g2").select_option("exclude")
    expect(card.get_by_role("group", name="Left out")).to_contain_text("g2")
    expect(tests).to_have_count(1)
    assert_usable(page)
    assert georig("series", "g2", "--data", folder, "--json").json["cases"] == []
    with page.expect_download() as download:
        press(page, "Figures (SVG and PDF)")
    with zipfile.ZipFile(download.value.path()) as archive:
        assert archive.read("effective-diameter-against-pressure.pdf").startswith(b"%PDF")
