import contextlib
import shutil
import sqlite3
from unittest import mock

from daq.runfile import RunReader
from rig.runs import catalogue
from tests.support.cli import georig
from tests.support.reports import OLD_RUNS
from tests.support.runs import random_block, spoil, write_run


def listed(folder, *more):
    runs = georig("runs", "--data", folder, "--json", *more).json["runs"]
    return {run["name"]: (run["damaged"], run["checked"]) for run in runs}


def test_each_kind_of_damage_is_marked(tmp_path):
    names = ["sound", "byte", "cut", "shortened"]
    runs = {name: write_run(tmp_path, random_block(20_000), name=name) for name in names}
    assert set(listed(tmp_path).values()) == {(False, True)}
    spoil(runs["byte"])
    runs["cut"].write_bytes(runs["cut"].read_bytes()[:300_000])
    with contextlib.closing(sqlite3.connect(runs["shortened"])) as db, db:
        db.execute("DELETE FROM blocks WHERE id = (SELECT max(id) FROM blocks)")
    assert listed(tmp_path) == {name: (name != "sound", True) for name in names}
    assert georig("runs", "--data", tmp_path).out.count("DAMAGED") == 3


def test_a_listing_reads_only_so_much_and_nothing_twice(tmp_path, monkeypatch):
    for name in "abc":
        path = write_run(tmp_path, random_block(10_000), name=name)
    spoil(tmp_path / "a.georig")
    monkeypatch.setattr(catalogue, "BYTES_CHECKED_PER_LISTING", 1.5 * path.stat().st_size)
    assert "2 of these have not been read through" in georig("runs", "--data", tmp_path).out
    assert listed(tmp_path) == {"a": (False, False), "b": (False, True), "c": (False, True)}
    assert listed(tmp_path, "--check")["a"] == (True, True)
    with mock.patch.object(RunReader, "batches", side_effect=AssertionError):
        assert listed(tmp_path)["a"] == (True, True)


def test_the_verdict_is_remembered_until_the_run_is_amended(tmp_path):
    path = tmp_path / "pile.georig"
    shutil.copy(OLD_RUNS["pile"], path)

    def verdict():
        return catalogue.list_runs(tmp_path)[0][0]["verdict"]

    for limit, expected in (("500 mm", "pass"), ("0.001 mm", "fail")):
        limits = f'acceptance=[{{load = "20 kN", max_settlement = "{limit}"}}]'
        amended = georig("amend", path, "--set", limits, "--by", "Kim", "--why", "the contract")
        assert (amended.status, verdict()) == (0, None), amended.err
        catalogue.examine(path)
        assert verdict() == expected
