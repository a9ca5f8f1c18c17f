"""From an empty folder to a PDF report, in Chromium, against simulated hardware."""

import datetime
import re
import tomllib

import pytest
from playwright.sync_api import expect

from rig.config.rig import parse_rig
from rig.runtime.proving import prover
from rig.runtime.proving.record import save_proof
from tests.support.page import assert_usable, browser_page, press
from tests.support.setting_up import hardware, serving

pytestmark = pytest.mark.timeout(600)


@pytest.fixture(autouse=True)
def _patient_with_a_stalled_browser(monkeypatch):
    monkeypatch.setattr(prover, "_KEEP_ALIVE_TIMEOUT", 60.0)


def card(page, title):
    return page.locator("section.card", has=page.get_by_role("heading", name=title, exact=True))


def enter(page, under, **values):
    """By the keys of the rig file, with __ for a dot. A pair is a tuple."""
    for key, value in values.items():
        inputs = page.locator(f'[data-key="{under}.{key.replace("__", ".")}"] input')
        for place, text in enumerate(value if isinstance(value, tuple) else [value]):
            inputs.nth(place).fill(text)
            inputs.nth(place).blur()


def step(page, name):
    page.locator(".steps").get_by_role("link", name=name).click()
    expect(page.locator("[aria-current=step]")).to_contain_text(name)


def prove(page, check, stop=None):
    item = page.locator(f"[data-check={check}]")
    with page.expect_response(re.compile("/proof/watch")):  # which keeps the check going
        item.get_by_role("button").click()
    if stop:
        expect(page.locator(".prompt")).to_contain_text(stop)
        page.locator("button.emergency").click()
    expect(item.locator("b")).to_contain_text(re.compile("[✓✗]"), timeout=120_000)
    assert "✓" in item.inner_text(), item.inner_text()
    return item


def pdf_report(page, label):
    expect(page.get_by_role("button", name=label)).to_be_visible(timeout=180_000)
    with page.expect_download(timeout=180_000) as download:
        press(page, label)
    return download.value.path().read_bytes()


def test_a_grout_rig(tmp_path):
    (folder := tmp_path / "rig").mkdir()
    with (
        hardware("grout", speed=2, t7="tcp") as addresses,
        serving(folder) as url,
        browser_page() as page,
    ):
        page.goto(url)
        expect(page.get_by_text("What kind of test")).to_be_visible()
        assert_usable(page)
        card(page, "Grout cylinder test").get_by_role("button", name="Set up my rig").click()
        press(page, "Add")
        enter(page, "devices.labjack_t7", address=addresses["t7"].removeprefix("tcp://"))
        press(page, "Try it")
        expect(page.get_by_text("It answers.")).to_be_visible()
        assert_usable(page)

        step(page, "Channels and outputs")
        expect(page.get_by_role("row", name="AIN0")).to_contain_text(
            re.compile(r"(1\.00|0\.99)\d\d V")
        )
        for point, role in enumerate(["Injection pressure", "Inner gauge 1", "Inner gauge 2"]):
            page.get_by_label(f"What is on AIN{point} of").select_option(label=role)
        page.get_by_label("Terminal of Regulator").select_option(label="DAC0 (labjack_t7)")
        page.get_by_label("Terminal of Vent").select_option(label="FIO0 (labjack_t7)")
        expect(page.locator('[data-key="outputs.vent.safe"] option:checked')).to_have_text("Open")
        page.get_by_text("Add an output with a name of your own").click()
        page.get_by_label("Name of the output").fill("Warning lamp")
        page.get_by_label("Its terminal").select_option(label="FIO3 (labjack_t7)")
        press(page, "Add the output")
        assert_usable(page)

        step(page, "Calibrate")
        press(page, "Injection pressure")
        loop = {"value": ("0 kg/cm2", "16 kg/cm2"), "resistor": "250", "due": "2099-01-01"}
        enter(page, "channels.injection_pressure.calibration", serial="PT-7", **loop)
        expect(page.get_by_role("button", name="Injection pressure")).to_contain_text("kPa")
        assert_usable(page)
        press(page, "Inner gauge 1")
        enter(
            page, "channels.inner_1.calibration", gauge_factor="2.1", excitation="2.5", gain="100"
        )
        press(page, "Use the same for Inner gauge 2")
        press(page, "Regulator")
        enter(page, "outputs.regulator.calibration", raw=("0 V", "5 V"), value=("0 bar", "9.8 bar"))

        step(page, "The test")
        enter(page, "cylinder", diameter="500", height="250", bore_diameter="600")
        bore = page.locator('[data-key="cylinder.bore_diameter"]')
        expect(bore).to_contain_text("must be less than the cylinder's diameter")
        enter(page, "rings.inner", modulus="193 GPa", thickness="0.5", strength="310 MPa")
        card(page, "Ground").get_by_role("button", name="Start from the example").click()
        assert_usable(page)
        enter(page, "cylinder", bore_diameter="115")

        step(page, "Procedure")
        expect(page.get_by_role("heading", name="Pressure against time")).to_be_visible()
        for number, pressure in enumerate(["100", "200"], 1):
            press(page, "Add a row")
            enter(page, f"injection.steps.{number}", pressure=pressure, duration="2")
        page.wait_for_function("() => document.querySelector('.plot').data?.[0].y.includes(200)")
        assert_usable(page)
        page.evaluate("sessionStorage.clear()")  # as closing the tab does
        page.reload()

        step(page, "Save")
        page.get_by_text("Show its text").click()
        expect(page.locator("ins", has_text='bore_diameter = "115 mm"')).to_be_visible()
        assert_usable(page)
        assert not list(folder.glob("*.toml"))
        press(page, "Save and connect")
        expect(prove(page, "outputs")).to_contain_text("Inner gauge 2 rose")
        expect(prove(page, "watchdog")).to_contain_text("safe by itself")
        prove(page, "emergency_stop", "Press Emergency stop now")
        assert_usable(page)
        press(page, "Reset")
        page.get_by_role("link", name="Go to the test").click()
        about_now = "|".join(str(datetime.date.today() + datetime.timedelta(n)) for n in (-1, 0, 1))
        expect(
            page.get_by_text(re.compile(f"✓ The rig was proved on ({about_now})"))
        ).to_be_visible()
        press(page, "Start")
        assert pdf_report(page, "PDF report").startswith(b"%PDF")
        expect(page.locator(".step")).to_have_text("Completed")

    saved = tomllib.loads((folder / "rig.toml").read_text("utf-8"))
    lamp = {"device": "labjack_t7", "point": "FIO3", "safe": False, "label": "Warning lamp"}
    assert saved["outputs"]["warning_lamp"] == lamp
    calibration = saved["channels"]["injection_pressure"]["calibration"]
    assert (calibration["serial"], calibration["due"]) == ("PT-7", datetime.date(2099, 1, 1))


def test_a_pile_rig_in_korean_and_tonnes(tmp_path):
    (folder := tmp_path / "rig").mkdir()
    with (
        hardware("pile", speed=5, t7="tcp", dials="socket") as addresses,
        serving(folder) as url,
        browser_page(1100, 900) as page,
    ):
        page.add_init_script("localStorage.language = 'ko'; localStorage.units = 'kgf'")
        page.goto(url)
        page.locator("section.card", has_text="말뚝").get_by_role("button").first.click()
        for profile, device in (("labjack-t7", "t7"), ("mitutoyo-dmx", "dials")):
            page.get_by_label("제조사 및 모델").select_option(profile)
            press(page, "추가")
            enter(
                page,
                f"devices.{profile.replace('-', '_')}",
                address=addresses[device].split("//")[1],
            )
        page.get_by_role("button", name="연결 시험").last.click()
        expect(page.get_by_text("✓ 응답합니다.")).to_be_visible()

        step(page, "채널과 출력")
        roles = {"AIN0": "load", "CH1": "settlement_1", "CH3": "settlement_2"}
        for point, role in roles.items():
            page.get_by_label(f" {point}에 연결된 센서").select_option(role)
        for output, point in (("펌프", "DAC0"), ("밸브", "DAC1")):
            page.get_by_label(f"{output}의 단자").select_option(label=f"{point} (labjack_t7)")
        expect(page.get_by_role("row", name="CH3")).to_contain_text(re.compile(r"\d\.\d{4}"))

        step(page, "교정")
        press(page, "로드셀")
        page.get_by_text("기준점으로 교정", exact=True).click()
        press(page, "측정 1")
        expect(page.get_by_label("측정값 1")).to_have_value(re.compile(r" V$"))
        for number, (load, volts) in enumerate([(0, None), (1003, 4), (2000, 8)], 1):
            page.get_by_label(f"기준값 {number}").fill(f"{load} kN")
            if volts:
                page.get_by_label(f"측정값 {number}").fill(f"{volts} V")
        press(page, "곡선 맞춤")
        expect(page.get_by_role("columnheader", name="잔차 (tf)")).to_be_visible()
        assert_usable(page)
        press(page, "이 교정값 사용")
        press(page, "변위계 1")
        enter(page, "channels.settlement_1", unit="mm")
        press(page, "변위계 2에도 똑같이 적용")
        for name, label in (("pump", "펌프"), ("valve", "밸브")):
            page.get_by_role("button", name=label).click()
            enter(page, f"outputs.{name}.calibration", raw=("0", "5,0"), value=("0", "100"))

        step(page, "시험 조건")
        enter(page, "jack", capacity="200", loading_rate="1200 kN/min")
        enter(page, "limits", load="300")
        expect(page.locator('[data-key="limits.load"]')).to_contain_text("넘습니다")
        enter(page, "pile", diameter="400", length="10", modulus="25 GPa")
        for key in ("layers", "base"):
            page.locator(f'.card:has([data-key="{key}"]) button.quiet').click()
        page.locator('[data-key="acceptance"] button').click()
        enter(page, "acceptance.1", load="3 tf", max_settlement="10 mm")
        assert_usable(page)
        enter(page, "limits", load="160")

        step(page, "시험 절차")
        enter(page, "programme", test_load="30")
        page.wait_for_function("() => document.querySelector('.plot').data?.[0].y.length > 40")
        assert_usable(page)
        step(page, "저장")
        press(page, "저장하고 연결")
        expect(prove(page, "outputs")).to_contain_text("변위계 2이(가)")
        # The grout test presses the other two checks, and a jack's are tried in virtual time.
        rig = parse_rig((folder / "rig.toml").read_text("utf-8"), "rig.toml", folder)
        save_proof(rig, folder / "runs", datetime.date.today(), "Kim", passed=True)

        press(page, "설정 열기")
        step(page, "시험 절차")
        press(page, "2행 삭제")
        enter(page, "procedure.steps.1", load="3 tf", increments="1", hold="2 s")
        enter(page, "procedure.steps.2", hold="1 s")
        step(page, "저장")
        expect(page.locator("del")).to_have_text('-procedure = "astm-quick"')
        press(page, "저장하고 연결")
        page.get_by_role("link", name="시험으로 가기").click()
        expect(page.locator(".checks")).to_contain_text("동작 확인 완료")
        press(page, "시작")
        assert pdf_report(page, "PDF 보고서").startswith(b"%PDF")
        expect(page.locator(".step")).to_have_text("완료")

    assert '"astm-quick"' in (folder / "rig.toml.bak").read_text("utf-8")
    own = (folder / "procedures" / "own-1.toml").read_text("utf-8")
    assert "# one time for the whole test" in own
    assert tomllib.loads(own)["title"] == "ASTM D1143 quick, changed"
