"""Corrections on a run's page, in Chromium."""

import shutil
from pathlib import Path

import httpx
from PIL import Image
from playwright.sync_api import expect

from daq.runfile import RunReader
from georig import open_run
from rig.runs.amendments import photographs
from tests.support.cli import georig
from tests.support.page import assert_usable, browser_page, press, served

OPERATOR, VIEWER = "operator-token-for-tests", "view-token-for-the-tests"


def test_a_run_is_amended_on_its_page_which_never_shows_it_as_it_was(tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[2] / "formats" / "1-pile.georig", tmp_path))
    Image.new("RGB", (40, 30), "red").save(tmp_path / "jack.png")
    tokens = {"GEORIG_OPERATOR_TOKEN": OPERATOR, "GEORIG_VIEW_TOKEN": VIEWER}
    with served("replay", path, "--serve", **tokens) as (url, _), browser_page() as page:
        api = f"{url.partition('#')[0]}api/v1/runs/1-pile"

        def as_viewer(method, route="", **more):
            headers = {"Authorization": f"Bearer {VIEWER}"}
            return httpx.request(
                method, api + route, headers=headers, timeout=120, trust_env=False, **more
            )

        def results():
            return as_viewer("GET").json()["findings"]["results"]

        page.add_init_script(f"localStorage.token = '{OPERATOR}'")
        page.goto(url)
        card, as_recorded = page.locator("details", has_text="Corrections made"), results()

        def begin(kind):
            card.get_by_label("What to amend").select_option(label=kind)

        def add(number):
            card.get_by_label("Your name").fill("<b>박</b>")
            card.get_by_role("textbox", name="Reason").fill("field sheet")
            press(page, "Add to the run")
            expect(card.locator("summary")).to_contain_text(f"({number})")

        card.locator("summary").click()
        begin("Leave out a gauge")
        card.get_by_label("Channel").select_option("settlement_1")
        add(1)
        expect(page.get_by_text("were corrected after the test")).to_be_visible()
        expect(card.get_by_role("cell", name="<b>박</b>")).to_be_visible()
        assert results() == open_run(path).results != as_recorded

        begin("Correct a reading")
        card.get_by_label("Channel").select_option("settlement_2")
        card.get_by_label("Instrument's reading").select_option(index=3)
        card.get_by_label("Value, with its unit").fill("12.5 mm")
        assert_usable(page)
        add(2)
        expect(card.get_by_role("cell", name="to 12.5 mm")).to_be_visible()

        begin("Job details and comments")
        card.locator("[name=key]").select_option(label="Specimen")
        card.get_by_label("Text", exact=True).fill("TP-7")
        add(3)
        expect(page.get_by_role("region", name="Replay")).to_contain_text("TP-7")

        begin("Add a photograph")
        card.locator("[name=file]").set_input_files(tmp_path / "jack.png")
        card.get_by_label("Caption").fill("The jack")
        add(4)
        assert [each.caption for each in photographs(RunReader(path))] == ["The jack"]

        begin("Withdraw a correction")
        card.locator("[name=number]").select_option("1")
        add(5)
        georig("amend", path, "--withdraw", 2, "--by", "Kim", "--why", "from the terminal")
        assert results() == as_recorded

        asked = {"action": "withdraw", "number": 3, "by": "a", "why": "b"}
        assert as_viewer("POST", "/amendments", json=asked).status_code == 403
        assert not as_viewer("GET", "/amendments").json()["may_amend"]
