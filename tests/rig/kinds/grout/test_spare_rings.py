"""A rig with inner rings of 115 and 90 mm: calibrating, setting up, and starting a test."""

import tomllib

import pytest
from playwright.sync_api import expect

from rig.config.rig import load_rig, template
from tests.dashboards.static.test_setup_page import enter, step
from tests.rig.commissioning.test_calibrate import operator  # noqa: F401
from tests.support.page import assert_usable, browser_page, press
from tests.support.setting_up import hardware, serving

ONE_RING = template("grout").replace('watchdog = "3 s"', 'timeout = "20 s"')
TWO_RINGS = ONE_RING.replace("[rings.inner]\n", '[rings.inner]\ndiameter = "115 mm"\n') + (
    '[rings.spare.small]\ndiameter = "90 mm"\nmodulus = "193 GPa"\n'
    'thickness = "0.5 mm"\nstrength = "310 MPa"\n'
)
OTHER_RING = "those of a ring of 115 mm, not of this bore of 90 mm"


def calibrate(operator, table, kpa_per_microstrain):  # noqa: F811
    steps = [
        ({f"inner_{n}": 1e-6 * p / kpa_per_microstrain for n in range(1, 5)}, f"{p} kPa")
        for p in (0, 200, 400)
    ]
    result = operator.calibrate([*steps, "", "", "yes"], table)
    assert result.status == 0, result.err


def factor(path, bore):
    rig = load_rig(path, [f"cylinder.bore_diameter={bore} mm"])
    return rig.settings.gauged_rings()["inner"].pressure_per_strain / 1e9


@pytest.mark.parametrize("operator", [TWO_RINGS], indirect=True, ids=["two rings"])
def test_each_ring_is_calibrated_in_its_own_table_and_the_bore_chooses(operator):  # noqa: F811
    calibrate(operator, "rings.inner", 1.6)
    calibrate(operator, "rings.spare.small", 2.3)
    assert factor(operator.path, 115) == pytest.approx(1.6, rel=1e-3)
    assert factor(operator.path, 90) == pytest.approx(2.3, rel=1e-3)


@pytest.mark.parametrize("operator", [ONE_RING], indirect=True, ids=["one ring"])
def test_a_calibration_keeps_its_diameter_when_the_files_bore_is_changed(operator):  # noqa: F811
    calibrate(operator, "rings.inner", 1.6)
    text = operator.path.read_text("utf-8")
    assert tomllib.loads(text)["rings"]["inner"]["diameter"] == "115 mm"
    text = text.replace('bore_diameter = "115 mm"', 'bore_diameter = "90 mm"')
    operator.path.write_text(text, "utf-8")
    assert factor(operator.path, 90) == pytest.approx(1.6 * 115 / 90, rel=1e-3)
    assert OTHER_RING in str(load_rig(operator.path).kind.remarks()[0])


@pytest.mark.timeout(600)
def test_the_start_form_warns_of_another_rings_calibration_until_the_ring_is_set_up(tmp_path):
    def type_bore():
        page.get_by_label("Bore diameter").fill("90 mm")
        with page.expect_response("**/preview*") as preview:
            page.get_by_label("Bore diameter").press("Enter")
        return " ".join(preview.value.json()["prediction"]["warnings"])

    with hardware("grout", speed=2, t7="tcp") as addresses:
        text = template("grout").replace("tcp://127.0.0.1:5020", addresses["t7"])
        text = text.replace(
            "[rings.inner]\n", '[rings.inner]\npressure_per_strain = "1.6 kPa/µε"\n'
        )
        text = text.replace('simulated = true\nrate = "20 Hz"', 'rate = "5 Hz"')
        (tmp_path / "rig.toml").write_text(text.replace('units = "kgf"', 'units = "si"'), "utf-8")
        with serving(tmp_path) as url, browser_page() as page:
            page.goto(url)
            expect(page.get_by_text("The holds come to")).to_be_visible()
            assert OTHER_RING in type_bore()
            expect(page.get_by_text(OTHER_RING).first).to_be_visible()

            page.goto(f"{url}#/setup")
            press(page, "Open the set-up")
            step(page, "The test")
            for fold in page.locator("[data-key=rings] summary").all()[::-1]:
                fold.click()
            spare = page.locator('[data-key="rings.spare"]')
            spare.get_by_label("Name").fill("small")
            spare.get_by_role("button", name="Add").click()
            spare.get_by_text("More settings").click()
            sizes = {"modulus": "193 GPa", "thickness": "0.5", "strength": "310 MPa"}
            enter(page, "rings.spare.small", diameter="90", **sizes)
            expect(page.locator("[data-key=rings]")).to_contain_text("diameter")
            enter(page, "rings.inner", diameter="115")

            step(page, "Calibrate")
            press(page, "Spare inner rings: small")
            for n, (pressure, strain) in enumerate([(0, 10), (230, 110), (460, 210)], 1):
                page.get_by_label(f"Reference {n}").fill(f"{pressure} kPa")
                page.get_by_label(f"Reading {n}").fill(f"{strain} µε")
            press(page, "Fit")
            press(page, "Use this calibration")
            assert_usable(page)
            step(page, "Save")
            press(page, "Save and connect")
            page.get_by_role("link", name="Go to the test").click()
            expect(page.get_by_text("The holds come to")).to_be_visible()
            assert OTHER_RING not in type_bore()
    assert factor(tmp_path / "rig.toml", 90) == pytest.approx(2.3)
    assert factor(tmp_path / "rig.toml", 115) == pytest.approx(1.6)
