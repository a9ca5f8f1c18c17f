"""Opening a run again: the same answers without a replay, and never old ones."""

import json
import shutil
from unittest import mock

import pytest

from daq.messages import Display
from daq.runfile import RunReader, RunWriter
from dashboards import replay_cache
from dashboards.api import worker_tasks
from dashboards.api.serialisers import PlotWindow
from rig.runs import cache_key, catalogue
from tests.support.cli import georig
from tests.support.reports import OLD_RUNS
from tests.support.runs import header, random_block, spoil, write_run

ENGLISH = Display()
WINDOWS = [PlotWindow((), 0, 1e12, 50), PlotWindow((), 3, 9, 500), PlotWindow((), 5, 5, 500)]


@pytest.fixture(autouse=True)
def kept(tmp_path, monkeypatch):
    monkeypatch.setenv("GEORIG_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("daq.cache.MIN_FREE_BYTES", 0)
    yield tmp_path / "cache"
    replay_cache.close_open_replays()


@pytest.fixture
def grout(tmp_path):
    shutil.copy(OLD_RUNS["grout"], path := tmp_path / "grout.georig")
    return path


def opened(path, changes=(), shown=ENGLISH):
    found = [worker_tasks.analysis(path, changes, shown, False)]
    return [
        json.loads(each)
        for each in found + [worker_tasks.history(path, changes, w) for w in WINDOWS]
    ]


def afresh(path, *arguments):
    replay_cache.close_open_replays()
    with mock.patch.object(replay_cache, "cache_key", return_value=None):
        found = opened(path, *arguments)
    replay_cache.close_open_replays()
    return found


def with_no_reading():
    replay_cache.close_open_replays()
    return mock.patch.object(RunReader, "batches", side_effect=AssertionError("replayed"))


@pytest.mark.parametrize("kind", ["grout", "pile"])
def test_a_run_opens_again_without_a_replay_in_any_language(kind, tmp_path):
    shutil.copy(OLD_RUNS[kind], path := tmp_path / "run.georig")
    korean = Display("ko", "kgf")
    expected = afresh(path), afresh(path, (), korean)
    opened(path)
    with with_no_reading():
        assert (opened(path), opened(path, (), korean)) == expected


def test_changed_settings_are_neither_kept_nor_given_the_kept_answer(grout):
    softer = ["soil.modulus=90 kg/cm2"]
    expected = afresh(grout, softer), afresh(grout), afresh(grout, softer)
    assert (opened(grout, softer), opened(grout), opened(grout, softer)) == expected


@pytest.mark.parametrize(
    "change",
    [
        lambda path: georig("annotate", path, "--bulb-diameter", "127 mm"),
        lambda path: georig(
            "amend", path, "--set", "soil.modulus=9 MPa", "--by", "a", "--why", "b"
        ),
        lambda path: shutil.copy(OLD_RUNS["pile"], path),
        spoil,
    ],
)
def test_a_changed_run_is_replayed(grout, change):
    before = opened(grout)
    change(grout)
    assert before != opened(grout) == afresh(grout)


def test_an_upgrade_replays(grout, monkeypatch):
    opened(grout)
    monkeypatch.setattr(cache_key, "_SOURCE_HASH", "newer")
    with with_no_reading(), pytest.raises(AssertionError, match="replayed"):
        opened(grout)


def test_damage_that_leaves_no_mark_on_the_folder_shows_after_a_check(grout, monkeypatch):
    for module in (replay_cache, catalogue):
        monkeypatch.setattr(module, "cache_key", lambda _: "the same")
    opened(grout)
    spoil(grout)
    georig("runs", "--data", grout.parent, "--check")
    assert "damaged" in opened(grout)[0]["findings"]["warnings"][0]


def test_any_file_of_the_cache_may_be_lost_or_cut_short(tmp_path, kept):
    path = write_run(tmp_path, random_block(5000))
    expected = opened(path)
    for file in list(kept.iterdir()):
        for harm in (file.unlink, lambda f=file: f.write_bytes(b'[["pressure"], [9]]\n')):
            harm()
            replay_cache.close_open_replays()
            assert opened(path) == expected
    shutil.rmtree(kept)
    assert opened(path) == expected


def test_a_run_that_is_being_recorded_is_followed_and_not_kept(tmp_path, kept):
    with RunWriter.create(path := tmp_path / "run.georig", header()) as writer:
        for first in (0, 100):
            writer.append(random_block(100, first=first))
            writer.sync()
            assert opened(path)[0]["run"]["rows"] == first + 100
        assert not kept.exists()
    assert opened(path) == afresh(path)


def test_only_the_last_few_replays_keep_their_files_open(tmp_path):
    path = write_run(tmp_path, random_block(50))
    plots = []
    for number in range(11):
        with replay_cache.cached_plots(path, [f"details.project=P{number}"]) as history:
            plots.append(history)
    rows = [len(history.window(["dial"], 0, 1)["dial"][0]) for history in plots]
    assert rows == [0, *[50] * 10]
