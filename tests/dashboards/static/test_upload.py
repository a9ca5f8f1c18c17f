import numpy as np
import pytest
from playwright.sync_api import expect

import georig as package
from tests.support import instrumented_files as files
from tests.support.page import assert_usable, browser_page, press
from tests.support.serving import served_here


def choose(page, label, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.get_by_label(label).set_input_files(file)


def test_a_preview_is_mended_and_two_loggers_files_are_imported(tmp_path):
    with served_here("grout", tmp_path) as url, browser_page() as page:
        page.goto(url)
        page.get_by_role("link", name="Runs").click()
        head = files.head_file().replace("Load (kN)", "Cell A").replace("Dial (mm)", "Dial (m)")
        choose(page, "CSV, text, Excel", "head.csv", head)
        expect(page.get_by_text("no column is recognised as load")).to_be_visible()
        expect(page.locator("[name=kind] option")).to_contain_text(
            ["grout", "nail", "pile", "plain"]
        )
        page.get_by_label("Meaning of Cell A").select_option("load")
        expect(page.get_by_text("has no unit")).to_be_visible()
        page.get_by_label("Unit of Cell A").fill("kN")
        page.keyboard.press("Tab")
        expect(page.get_by_text("the largest settlement is 8 metres")).to_be_visible()
        page.get_by_label("Unit of Dial").fill("mm")
        page.keyboard.press("Tab")
        choose(page, "Case or rig file", "case.toml", files.CASE)
        wires = files.wires_file(clock_error=-300).replace("SG_9", "CH2")
        choose(page, "A second logger's file", "wires.dat", wires)
        page.get_by_label("Meaning of CH2").select_option("toe")
        expect(page.get_by_text("compare the two loggers' clocks")).to_be_visible()
        page.get_by_label("Add to its clock").fill("5 min")
        page.keyboard.press("Tab")
        expect(page.get_by_text("+300 s is added")).to_be_visible()
        assert_usable(page)
        press(page, "Import")
        expect(page.get_by_role("link", name="Open")).to_be_visible()
        page.set_viewport_size({"width": 400, "height": 800})
        assert_usable(page)
    run = package.open_run(next(tmp_path.glob("*head*.georig")))
    assert run["settlement"][-1] == pytest.approx(8e-3)
    np.testing.assert_allclose(run["level_2_strain"], -0.4 * run["load"] / 4e9, atol=1e-9)


def logged(first_pressure=0):
    """The tags above the readings look more like headings than the names do."""
    lines = ["Logger 7,,,", "Time,Oil pressure,Dial,Spare", "min,bar,mm,V"]
    lines += ["t (s),P1 (V),D1 (V),X (V)", "0,5,5,5"]
    return "\n".join(lines + [f"{n},{first_pressure + 50 * n},{80 * n**2},1" for n in range(5)])


def test_rows_are_clicked_and_the_template_is_offered_for_the_next_file(tmp_path):
    with served_here("grout", tmp_path) as url, browser_page() as page:
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(f"{url}#/runs")
        choose(page, "CSV, text, Excel", "first.csv", logged())
        for role, row in ("Header row", 2), ("Units row", 3), ("First data row", 6):
            press(page, role)
            press(page, f"Row {row}")
            expect(page.locator(".raw-rows tr").nth(row - 1)).to_contain_text(role)
        expect(page.get_by_text("only a pressure in column 2")).to_be_visible()
        page.get_by_label("Ram area").fill("200 cm2")
        page.get_by_label("Scale factor of Dial").fill("0.01")
        page.keyboard.press("Tab")
        expect(page.get_by_text("is settlement_1 in mm × 0.01")).to_be_visible()
        page.get_by_label("Name of a template").fill("Logger 7")
        press(page, "Save template")
        expect(page.get_by_text("The template Logger 7 is saved.")).to_be_visible()
        assert_usable(page)

        page.reload()
        choose(page, "CSV, text, Excel", "second.csv", logged(first_pressure=1))
        press(page, "Use Logger 7")
        expect(page.get_by_text("by a ram area of 200 cm2")).to_be_visible()
        press(page, "Import")
        expect(page.get_by_role("link", name="Open")).to_be_visible()

        choose(page, "CSV, text, Excel", "third.csv", logged().replace("bar", "MPa"))
        page.get_by_role("combobox", name="Template").select_option("Logger 7")
        expect(page.get_by_text('"Oil pressure (MPa)", and not')).to_be_visible()
        press(page, "Delete this template")
        expect(page.get_by_role("combobox", name="Template")).to_have_count(0)
    run = package.open_run(next(tmp_path.glob("*second*.georig")))
    assert run["load"] == pytest.approx((1 + 50 * np.arange(5)) * 1e5 * 0.02)
    assert run["settlement"] == pytest.approx(0.8e-3 * np.arange(5) ** 2)
    assert not list(tmp_path.glob("templates/*"))
