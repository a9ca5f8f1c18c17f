from playwright.sync_api import expect

from tests.support.page import assert_usable, browser_page, served
from tests.support.pile import pile_text


def test_a_slip_is_asked_about_beside_its_field_and_counts_only_if_entered_again(tmp_path):
    def one_typed_dial(data):
        for number in (2, 3, 4):
            del data["channels"][f"settlement_{number}"]
        del data["devices"]["dials"]
        data["channels"]["settlement_1"] = {"unit": "mm"}

    (tmp_path / "rig.toml").write_text(pile_text(change=one_typed_dial))
    options = ["--simulate", "--speed", 5, "--data", tmp_path]
    with served("serve", tmp_path, *options) as (url, _), browser_page() as page:
        page.excused.append("409")
        page.goto(url)
        assert page.request.post(
            f"{url.rstrip('/')}/api/v1/start", data={}, headers=client(page)
        ).ok
        dial, question = page.get_by_label("Gauge 1 (mm)"), page.locator("form [role=alert]")
        for value in ("1.2", "12"):
            expect(dial).to_have_value("")
            dial.fill(value)
            dial.press("Enter")
        expect(question).to_contain_text("is 12 mm right? The last reading was 1.2 mm.")
        assert_usable(page)
        dial.press("Enter")
        expect(dial).to_have_value("")
        expect(question).to_have_count(0)


def client(page):
    return {"X-Georig-Client": page.evaluate("sessionStorage.client")}
