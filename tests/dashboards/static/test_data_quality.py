"""A faulty sensor on the console and on its run's page, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from dashboards.server import bind
from rig.config.rig import template
from rig.runtime.proving import prover
from simulators.grout.cylinder import GroutCylinder
from tests.support.faulty_logs import PEAK_TENSION, grout_log, imported
from tests.support.page import assert_usable, browser_page, press
from tests.support.serving import api_client, jobs_here, served_here
from tests.support.setting_up import hardware, serving

REASON = "It reads the opposite way to the other gauges"


def test_the_console_marks_the_gauge_and_what_is_made_from_it(tmp_path):
    with (
        served_here("grout", tmp_path, ['rate="10 Hz"'], 3, "gauge-reversed") as url,
        browser_page() as page,
        api_client(url) as api,
    ):
        page.goto(url)
        page.get_by_role("button", name=re.compile("^Start")).click()
        gauge = page.locator("[data-spot=inner_1]")
        expect(gauge.locator("text")).to_contain_text("✗ 1:")
        expect(gauge.locator("title")).to_contain_text(REASON)
        expect(page.locator(".spot.failed, .spot.suspect")).to_have_count(1)
        marked = page.locator(".tile", has_text="⚠ suspect")
        expect(marked).to_have_text([re.compile("ring pressure"), re.compile("ring tension")])
        marked.first.click()
        expect(page.locator("#message")).to_contain_text(REASON)
        page.get_by_text("Each gauge").click()
        expect(page.locator("[data-plot=inner_gauges]")).to_contain_text("Inner gauge 1: failed")
        assert_usable(page)

        status = api.get("/status", params={"language": "ko"}).json()
        assert status["statuses"]["inner_1"] == "failed"
        assert status["statuses"]["residual"] == "suspect"  # of the models
        assert "wall_pressure" not in status["statuses"]
        assert "부호가 반대" in status["data_quality"][0]["reason"]


def test_a_fault_is_shaded_and_mended_from_its_entry_on_the_run_page(tmp_path):
    run = imported(grout_log(tmp_path), tmp_path)
    with (
        jobs_here(),
        bind("127.0.0.1", 0) as listener,
        listener.serve(tmp_path, None) as url,
        browser_page() as page,
        api_client(url) as api,
    ):

        def answer():
            """Asked twice, since the second comes from the cache."""
            found, again = (api.get(f"/runs/{run.stem}").json() for _ in range(2))
            assert found == again
            share = found["findings"]["results"]["peak_inner_tension_n_m"] / PEAK_TENSION
            return share, [(fault["channel"], fault["status"]) for fault in found["data_quality"]]

        def sign(number):
            page.get_by_label("Your name").fill("Kim")
            page.get_by_role("textbox", name="Reason").fill("seen on the rig")
            press(page, "Add to the run")
            expect(page.get_by_text(f"Corrections made afterwards ({number})")).to_be_visible()

        def withdraw(number):
            page.get_by_label("What to amend").select_option("withdraw")
            page.locator("[name=number]").select_option(str(number))
            sign(number + 1)
            expect(entry).to_contain_text(REASON)
            assert answer() == as_recorded

        def drawn():
            page.wait_for_function(f"() => {plot}?.data?.length == 4")
            lowest = page.evaluate(f"Math.min(...{plot}.data[1].y)")
            shapes = page.evaluate(f"{plot}.layout.shapes ?? []")
            return lowest < -100, [shape["x1"] for shape in shapes if shape["type"] == "rect"]

        plot = "document.querySelector('[data-plot=inner_gauges]')"
        entry, as_recorded = page.locator(".quality li"), answer()
        assert as_recorded[1] == [("inner_2", "failed")]
        page.goto(f"{url}#/runs/{run.stem}")
        expect(page.get_by_text(REASON).filter(visible=True)).to_have_count(1)
        expect(page.locator("[data-plot=inner_gauges]")).to_contain_text("Inner 2: failed")
        assert drawn() == (True, [69.8])
        expect(page.locator(".results tr", has_text="Peak inner ring")).to_contain_text("⚠")
        expect(page.locator(".results tr", has_text="Peak injection")).not_to_contain_text("⚠")
        assert_usable(page)

        press(page, "Turn its sign")
        sign(1)
        assert answer() == (pytest.approx(1, abs=0.01), [])
        assert drawn() == (False, [])
        expect(page.locator(".suspect, .failed, .quality li")).to_have_count(0)
        withdraw(1)

        press(page, "Accept as sound")
        sign(3)
        share, faults = answer()
        assert share == pytest.approx(1 - 2 * 0.88 / 4, abs=0.01)
        assert ("inner_2", "failed") not in faults
        withdraw(3)

        press(page, "Leave out")
        sign(5)
        expect(entry).to_contain_text("An amendment leaves it out")


def test_gauges_that_the_function_test_cannot_move_are_checked_by_hand(tmp_path, monkeypatch):
    def read(plant, channel, now):
        return 1e-4 + shunt.get(channel, 0) if "outer" in channel else as_built(plant, channel, now)

    as_built, shunt = GroutCylinder.read, {}
    monkeypatch.setattr(GroutCylinder, "read", read)
    monkeypatch.setattr(prover, "_KEEP_ALIVE_TIMEOUT", 60.0)
    with hardware("grout", speed=2, t7="tcp") as addresses:
        text = template("grout").replace("tcp://127.0.0.1:5020", addresses["t7"])
        text = text.replace('simulated = true\nrate = "20 Hz"', 'rate = "10 Hz"')
        (tmp_path / "rig.toml").write_text(text, "utf-8")
        with serving(tmp_path) as url, browser_page() as page:
            page.goto(f"{url}#/setup")
            page.locator("[data-check=outputs]").get_by_role("button").click()
            expect(page.get_by_text("hold a 1 MΩ resistor")).to_be_visible()
            expect(page.locator(".hand-check tbody tr")).to_have_count(4)
            cells = page.locator(".hand-check [data-series=outer_2] td")
            expect(cells).to_have_text(["0 µε"] * 3)
            shunt["outer_2"] = -57e-6
            expect(cells).to_have_text(["−57 µε", "−57 µε", "0 µε"])
            shunt.clear()
            expect(cells).to_have_text(["0 µε", "−57 µε", "0 µε"])
            assert_usable(page)
