"""The three jobs, in Chromium, from the start form to the report."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from rig.loadtest.programme import changes
from tests.support.cli import georig
from tests.support.page import assert_usable, browser_page, downloaded, press, served
from tests.support.rigs import SHORT, flags
from tests.support.serving import served_here

pytestmark = pytest.mark.timeout(600)

X_RANGE = "document.querySelector('[data-plot=pressure]').layout.xaxis.range"
LAST_TIME = "document.querySelector('[data-plot=pressure]')?.data?.[0]?.x.at(-1)"
# It waits at 36 tf, however long the browser takes to look.
WAITING = """
title = "Waiting"
defaults = { hold = "10 s" }
steps = [
    { load = "25 % test_load", increments = 3 },
    { load = "30 % test_load", hold = "10 h" },
    { load = "test_load", increments = 14 },
    { load = "0" },
]
"""


def until(page, condition):
    page.wait_for_function(f"() => {condition}")


def expect_jog(page, body):
    return page.expect_response(lambda got: "/jog" in got.url and got.request.post_data == body)


def test_a_grout_test(tmp_path):
    georig("init", "grout", tmp_path)
    options = ["--simulate", "--speed", 4, "--data", tmp_path, *flags(SHORT["grout"])]
    with served("serve", tmp_path, *options) as (url, process), browser_page() as page:
        page.goto(url)
        state, pressure = page.locator(".state"), page.locator("[data-series=injection_pressure] b")
        page.get_by_label("Specimen").fill("<b>시료")
        page.keyboard.type("</b>")
        page.excused.append("400")
        page.get_by_label("Injection pressure").fill("12 kg/cm2")
        page.keyboard.press("Enter")
        expect(page.get_by_text("above the cylinder's rating")).to_be_visible()
        page.get_by_label("Injection pressure").fill("3 kg/cm2")
        page.get_by_label("Injection time").fill("1 h")
        page.keyboard.press("Enter")
        expect(page.get_by_role("cell", name="Inject at 3 kg/cm² for 3600 s")).to_be_visible()
        expect(page.locator(".checks li", has_text="✓")).to_have_count(4)
        assert_usable(page)
        start = page.get_by_role("button", name="Start", exact=True)
        expect(start).to_be_enabled()
        start.press("Enter")
        expect(pressure).to_have_text(re.compile(r"2\.9\d|3\.0\d"))
        expect(page.locator(".spot")).to_have_count(9)
        page.get_by_label("Note").fill("<img src=x> crack")
        press(page, "Add")
        expect(page.locator(".log")).to_contain_text("<img src=x> crack")
        press(page, "Pause")
        expect(state).to_have_text("Paused")

        page.reload()
        until(page, f"{LAST_TIME} > 5")
        assert page.evaluate("document.querySelector('[data-plot=pressure]').data[0].y[0]") < 0.1
        press(page, "Zoom in")
        until(page, f"{X_RANGE}[0] > 0")
        zoom = page.evaluate(X_RANGE)
        for _ in range(2):
            with page.expect_response(re.compile("/history")):
                pass
        assert page.evaluate(X_RANGE) == zoom
        press(page, "Resume")

        page.set_viewport_size({"width": 390, "height": 800})
        page.mouse.wheel(0, 1500)
        expect(page.get_by_role("button", name="Emergency stop")).to_be_in_viewport(ratio=1)
        press(page, "Emergency stop")
        expect(page.locator(".alarm")).to_contain_text("TRIP: The emergency stop was pressed")
        expect(pressure).to_have_text(re.compile(r"0\.0\d"))
        page.evaluate("scrollTo(0, 0)")
        for needed in (page.locator(".alarm"), pressure):
            expect(needed).to_be_in_viewport(ratio=1)
        assert_usable(page)
        press(page, "Acknowledge")
        press(page, "Reset")
        expect(state).to_have_text("Ready")
        report = downloaded(page, "HTML report")
        assert "&lt;b&gt;시료&lt;/b&gt;" in report
        assert "&lt;img src=x&gt; crack" in report

        page.excused += ["WebSocket", "ERR_"]
        process.kill()
        expect(page.get_by_text("No connection to the rig")).to_be_visible()
        expect(pressure).to_have_css("text-decoration-line", "line-through")
        assert_usable(page)


def test_a_pile_test_in_korean_tonnes_and_the_dark_on_a_tablet(tmp_path, monkeypatch):
    monkeypatch.setattr(changes, "_STOPPING_HOLD", 5.0)
    (tmp_path / "waiting.toml").write_text(WAITING)
    korean = [*SHORT["pile"], "display.language=ko", "display.units=kgf"]
    korean.append("programme.procedure=waiting.toml")
    with served_here("pile", tmp_path, korean, 10) as url, browser_page(820, 1180) as page:
        page.emulate_media(color_scheme="dark")
        page.goto(url)
        load = page.locator("[data-series=applied_load]")
        page.get_by_label("시험하중").fill("120 tf")
        press(page, "시작")
        expect(load).to_contain_text(re.compile(r"[3-9]\d\.\d\d\s*tf"))
        expect(page.locator("main")).to_contain_text("Davisson")
        assert_usable(page)
        press(page, "정지")
        press(page, "확인")
        assert "모의 데이터" in downloaded(page, "HTML 보고서")

        press(page, "새 시험")
        expect(page.get_by_label("시험하중")).to_be_visible()
        jog = page.locator(".jog").first
        # Held by a key: a banner that came up would move the button from under a pointer.
        jog.focus()
        page.keyboard.down("Space")
        expect(load).to_contain_text(re.compile(r"[1-9]\d*\.\d\d\s*tf"))
        with expect_jog(page, "{}"):
            page.keyboard.up("Space")
        with expect_jog(page, '{"jog":"raise"}'), expect_jog(page, "{}"):
            jog.click()


def test_a_replay_and_an_import(demo_run, tmp_path):
    for name in ("first", "second"):
        shutil.copy(demo_run("grout")["run"], tmp_path / f"{name}.georig")
    with (
        served("replay", tmp_path / "first.georig", "--serve") as (url, _),
        browser_page(1920, 1080) as page,
    ):
        posts = []
        page.on("request", lambda request: request.method != "GET" and posts.append(request.url))
        page.goto(url)
        expect(page.get_by_text("REPLAY of first: not a live test")).to_be_visible()
        page.get_by_role("slider").fill("500")
        expect(page.locator("[data-series=injection_pressure] b")).to_have_text(
            re.compile(r"3[89]\d\.\d")
        )
        until(page, f"{LAST_TIME} < 15")
        press(page, "Play")
        until(page, f"{LAST_TIME} > 26")
        expansion = page.get_by_role("row", name="Predicted expansion").get_by_role("cell")
        before = float(expansion.inner_text().split()[0])
        page.get_by_label("Soil modulus").fill("35 kg/cm2")
        page.keyboard.press("Enter")
        expect(expansion).to_contain_text(f"{10 * before:.4g} mm")
        page.get_by_label("Overlay a run").select_option("second")
        expect(page.get_by_role("button", name="Injection pressure, second")).to_be_visible()
        press(page, "Back-analyse")
        expect(page.get_by_role("heading", name="Residuals of the fit")).to_be_visible()
        assert_usable(page)
        assert "Ground, Modulus 35 kg/cm2" in downloaded(page, "HTML report")
        assert downloaded(page, "CSV").startswith('"time (s)"')
        in_kgf = page.request.get(f"{url.partition('#')[0]}api/v1/runs/first/export?units=kgf")
        assert '"injection_pressure (kg/cm2)"' in in_kgf.text()
        assert not posts

        page.get_by_role("link", name="Runs").click()
        page.get_by_label("Search").fill("seco")
        expect(page.locator(".runs tbody tr")).to_have_count(1)
        table = {
            "name": "말뚝.csv",
            "mimeType": "text/csv",
            "buffer": "하중,침하량(mm)\n0,0\n9,1\n".encode("cp949"),
        }
        page.locator("input[type=file]").set_input_files(table)
        expect(page.get_by_text("has no unit")).to_be_visible()
        page.get_by_role("textbox", name="Columns, if not recognised").fill("load=1:tf")
        page.keyboard.press("Tab")
        assert_usable(page)
        press(page, "Import")
        page.get_by_role("link", name="Open").click()
        expect(page.locator("[data-series=applied_load]")).to_contain_text("88.3")
        fleming = page.get_by_role("cell", name="Fleming")
        expect(fleming).to_have_count(0)
        page.get_by_text("Criteria", exact=True).click()
        page.get_by_label("Fleming").check()
        expect(fleming).to_be_visible()
        for label, beginning in (("PDF report", b"%PDF"), ("Word report", b"PK")):
            with page.expect_download() as download:
                press(page, label)
            assert download.value.path().read_bytes().startswith(beginning)
        assert "Fleming" in downloaded(page, "HTML report")
