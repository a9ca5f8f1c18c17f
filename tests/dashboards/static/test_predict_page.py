"""Predicting on the page, with no rig."""

import contextlib
import json
import re
from unittest import mock

import pytest
from playwright.sync_api import expect

from daq.errors import InputError
from daq.messages import Display
from daq.worker import JobProgress
from dashboards.api.predict import worker_tasks
from rig.kinds.pile import ground
from rig.predicting.examples import example_path, example_paths
from tests.support.cli import georig
from tests.support.influx import wait_until
from tests.support.page import assert_usable, browser_page, downloaded, press
from tests.support.setting_up import serving


@contextlib.contextmanager
def never_finishing():
    """A slow model waits after its first step, until it is stopped."""

    def tell_and_wait(progress, share):
        tell(progress, share)
        if share:
            wait_until(lambda: progress.cancelled, 120)

    tell = JobProgress.update
    with (
        mock.patch.object(JobProgress, "update", tell_and_wait),
        mock.patch.object(ground, "_solved", {}),
    ):
        yield


def test_a_case_is_changed_saved_and_opened_again_in_an_empty_folder(tmp_path):
    (empty := tmp_path / "empty").mkdir()
    with serving(empty) as url, browser_page() as page:
        page.goto(url)
        page.get_by_role("link", name="Predict").click()
        page.get_by_label("Open an example").select_option("nail")
        results, depth = page.get_by_role("group", name="Results"), page.get_by_label("Depth (m)")
        expect(results).to_be_visible()
        expect(depth).to_have_accessible_description(re.compile("depth"))
        at_first = results.inner_text()

        def enter(field, value):
            field.fill(value)
            field.blur()

        enter(depth, "-4")
        expect(page.locator("[data-key='nail.depth']")).to_contain_text("must be more than 0")
        expect(results).to_be_hidden()
        assert_usable(page)
        enter(depth, "4")
        expect(page.get_by_text("These results are for the values shown.")).to_be_visible()
        assert results.inner_text() != at_first

        page.reload()
        expect(depth).to_have_value("4 m")
        saved = downloaded(page, "Save the case")
        assert saved == example_path("nail").read_text("utf-8").replace('"2 m"', '"4 m"')
        (file := tmp_path / "내 네일.toml").write_text(saved, encoding="utf-8")
        stress = georig("predict", file, "--json").json["normal_stress_pa"]
        expect(results).to_contain_text(f"{stress / 1e3:.4g} kPa")

        pile = example_path("pile-2").read_text("utf-8").replace("[pile]", "[pile]\ncolour = 1")
        file.write_text(pile, encoding="utf-16")
        page.get_by_label("Open a case file").set_input_files(file)
        press(page, "Remove pile.colour")
        expect(page.locator("[data-plot=predicted-curve] .scatterlayer .trace")).to_have_count(3)
        assert_usable(page)

        with never_finishing():
            page.locator("[data-key=model] select").select_option(label="Finite elements")
            expect(page.locator("progress[value]")).to_be_visible()
            press(page, "Stop calculating")
            expect(results).to_be_hidden()
            page.locator("[data-key=model] select").select_option(label="Load transfer")
            expect(results).to_be_visible()

        page.once("dialog", lambda unsaved_changes: unsaved_changes.accept())
        page.get_by_label("Open an example").select_option("nail-wall")
        page.get_by_label("Pretensioned, 1", exact=True).select_option(label="Off")
        assert 'pretensioned = false, pretension = "3.31 tf"' in downloaded(page, "Save the case")
    assert not list(empty.glob("*.toml"))


@pytest.mark.parametrize("name", ["grout", "nail", "pile-4"])
def test_the_page_predicts_as_the_command_does(name):
    case = worker_tasks.open_example(name, Display())
    found = worker_tasks.predict(case, Display(), JobProgress().update).findings.results
    assert found.items() <= georig("predict", f"example:{name}", "--json").json.items()


@pytest.mark.parametrize("name", sorted(example_paths()))
def test_every_key_of_an_example_has_its_field_in_korean(name):
    case = worker_tasks.open_example(name, Display("ko"))

    def check(entry, data):
        assert not entry["label"].isascii() or not entry["key"], entry["key"]
        fields = {each["key"]: each for each in entry.get("fields", [])}
        for table in (data if isinstance(data, list) else [data]) if fields else []:
            assert table.keys() - {"kind"} <= fields.keys()
            for key, each in fields.items():
                check(each, table.get(key, {}))

    check(case.form, case.data)
    assert (
        worker_tasks.as_file(worker_tasks.CaseDraft(**json.loads(case.model_dump_json())))
        == case.text
    )


def test_a_slow_model_tells_its_progress_and_stops_when_asked():
    shares, progress = [], JobProgress()

    def cancel_once_begun(share):
        progress.update(share)
        shares.append(progress.fraction)
        progress.cancelled = share > 0

    case = worker_tasks.open_example("nail-wall", Display())
    assert (
        worker_tasks.predict(case, Display(), cancel_once_begun)
        == worker_tasks.PredictionResponse()
    )
    assert shares == [0, 0.05]


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"\x89PNG\0\0\1\2", "not a text file"), (b"kind = 'dam'", "unknown"), (b"a = 1 m", "quotes")],
)
def test_a_file_that_is_no_case_is_refused_by_its_own_name(content, words):
    with pytest.raises(InputError, match=f"^mine.toml: .*{words}"):
        worker_tasks.open_file("mine.toml", content, Display())
