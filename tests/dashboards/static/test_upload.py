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
