"""An amended run must give what the same test would have given without the mistake."""

import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from python_calamine import CalamineWorkbook

from daq.errors import InputError
from daq.flags import Flag
from daq.messages import Text
from daq.rows import Block
from daq.runfile import END, RunReader, RunWriter, add_amendment
from georig import open_run
from rig.runs.amendments import Amendments, photographs
from rig.runs.amendments.model import Amendment
from tests.support.cli import georig
from tests.support.pile import SHORT, PileBench, pile_rig
from tests.support.runs import COLUMNS, RIG, assert_same_rows, header, random_block, write_run

FORMATS = Path(__file__).parents[2] / "formats"
SETTLEMENTS = [0.0, 0.81, 1.74, 2.85, 4.21, 6.11, 9.23, 14.92]
DOUBLED = '{ type = "linear", raw = ["0 V", "5 V"], value = ["0 kPa", "2000 kPa"] }'


def amend(path, *arguments, status=0):
    result = georig("amend", path, *arguments, "--by", "J. Park", "--why", "field sheet")
    assert result.status == status, result.err
    return result


def pile(folder, settlements):
    rows = "".join(f"{200 * step},{mm}\n" for step, mm in enumerate(settlements))
    folder.mkdir()
    (folder / "sheet.csv").write_text(f"Load (kN),Settlement (mm)\n{rows}")
    assert georig("import", folder / "sheet.csv", "--data", folder).status == 0
    return next(folder.glob("*.georig"))


def results(path):
    return georig("replay", path, "--json").json["results"]


def format_of(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


@pytest.fixture
def run(tmp_path):
    """Ten seconds. The pressure is the time in volts, halved; the dial is typed at 2, 5 and 8 s."""
    times = np.arange(11.0)
    values, flags = np.column_stack([times / 2, times * np.nan]), np.zeros((11, 2), np.uint8)
    flags[:, 1] = Flag.NOT_SAMPLED
    values[[2, 5, 8], 1], flags[[2, 5, 8], 1] = [1e-3, 45.22e-3, 1e-3], Flag.GOOD
    return write_run(tmp_path, Block(times, values, flags), details={"specimen": "P-1"})


def test_a_corrected_slip_gives_the_clean_sheets_results_until_it_is_withdrawn(tmp_path):
    clean = pile(tmp_path / "clean", SETTLEMENTS)
    slipped = pile(tmp_path / "slip", [45.22 if mm == 9.23 else mm for mm in SETTLEMENTS])
    channel = RunReader(slipped).header.columns[-1].name
    before = georig("replay", slipped, "--json").json
    assert (before["results"] != results(clean), format_of(slipped)) == (True, 1)

    said = amend(slipped, "--correct", channel, "--was", "45.22 mm", "--to", "9.23 mm").out
    assert "from 45.22 mm to 9.23 mm" in said
    after = georig("replay", slipped, "--json").json
    assert after["results"] == results(clean)
    assert (after["checksum"], format_of(slipped)) == (before["checksum"], 2)
    assert [(a["by"], a["why"]) for a in after["amendments"]] == [("J. Park", "field sheet")]
    interpreted = [
        georig("interpret", path, "--diameter", "400 mm", "--json").json
        for path in (slipped, clean)
    ]
    assert interpreted[0] == interpreted[1]

    amend(slipped, "--withdraw", 1)
    assert results(slipped) == before["results"]
    assert "WITHDRAWN by no. 2" in georig("amend", slipped).out
    amend(slipped, "--withdraw", 2)
    assert results(slipped) == results(clean)


def test_a_slip_in_a_live_test_with_typed_dials_leaves_no_trace_in_its_results(tmp_path):
    def typed(data):
        del data["channels"]["settlement_2"], data["channels"]["settlement_4"]
        data["channels"] |= {name: {"unit": "mm"} for name in ["settlement_1", "settlement_3"]}

    rig = pile_rig(procedure=SHORT.replace("750 kN", "360 kN"), folder=tmp_path, change=typed)
    bench = PileBench(rig).run(60)
    while bench.controller.procedure:
        for name in ["settlement_1", "settlement_3"]:
            millimetres = bench.plant.read(name, bench.time) * 1e3
            bench.command("reading", channel=name, value=f"{millimetres:.2f} mm")
            bench.scan()
        bench.run(600, lambda _: "Read the dials now" in bench.prompt)
    block, columns = bench.block(), bench.controller.columns
    facts = {"kind": "pile", "columns": columns, "rig_text": rig.text, "overrides": rig.overrides}
    events = [event for event in bench.events if event.kind != END]
    clean = write_run(tmp_path, block, events, "clean", **facts)
    place = [column.name for column in columns].index("settlement_1")
    row = np.nanargmax(block.values[:, place])
    right, block.values[row, place] = block.values[row, place], 45.22e-3
    slipped = write_run(tmp_path, block, events, "slipped", **facts)
    assert results(slipped) != results(clean)
    amend(slipped, "--correct", "settlement_1", "--was", "45.22 mm", "--to", f"{right} m")
    assert results(slipped) == results(clean)
    np.testing.assert_array_equal(open_run(slipped)["settlement"], open_run(clean)["settlement"])


def test_a_typed_reading_stands_corrected_or_struck_until_the_next(run):
    amend(run, "--correct", "dial", "--at", "0:00:06", "--to", "0.5 cm")
    amend(run, "--strike", "dial", "--at", "9 s", "--was", "1 mm")
    opened = open_run(run)
    np.testing.assert_allclose(opened["dial"][2:], [1e-3] * 3 + [5e-3] * 3 + [np.nan] * 3)
    assert opened.flags("dial")[-1] == Flag.LEFT_OUT
    assert opened.raw("dial")[5] == 45.22e-3
    listed = " ".join(georig("amend", run, "--readings", "dial").out.split())
    assert "0:00:02 1 mm 0:00:05 5 mm 0:00:08 left out afterwards" in listed


def test_a_span_a_calibration_and_a_reading_in_either_unit(run, tmp_path):
    fourth_second = RunReader(run).header.utc(4).astimezone().strftime("%Y-%m-%d %H:%M:%S")
    amend(run, "--leave-out", "pressure", "--from", "2 s", "--until", fourth_second)
    amend(run, "--correct", "pressure", "--was", "600 kPa", "--to", "1 V")
    amend(run, "--correct", "pressure", "--was", "3.5 V", "--to", "400 kPa")
    kilopascals = np.array([0, 100, np.nan, np.nan, np.nan, 500, 200, 400, 800, 900, 1000])
    np.testing.assert_allclose(open_run(run)["pressure"], kilopascals * 1e3)
    amend(run, "--calibration", "pressure", "--to", DOUBLED)
    np.testing.assert_allclose(open_run(run)["pressure"], kilopascals * 2e3)
    (tmp_path / "rig.toml").write_text(RIG.replace("1000 kPa", "3000 kPa"), encoding="utf-16")
    amend(run, "--calibration", "pressure", "--to", tmp_path / "rig.toml")
    np.testing.assert_allclose(open_run(run)["pressure"], kilopascals * 3e3)


def test_a_gauge_left_out_of_a_live_pile_test_leaves_the_plane_of_the_others(tmp_path):
    path = Path(shutil.copy(FORMATS / "1-pile.georig", tmp_path))
    before = open_run(path)
    first, second, _, fourth = [name for name in before.units if name.startswith("settlement_")]
    amend(path, "--leave-out", first)
    after = open_run(path)
    assert np.isnan(after[first]).all()
    mean = (before[second] + before[fourth]) / 2
    np.testing.assert_allclose(after["settlement"], mean, atol=1e-12)
    assert after.results["max_settlement_m"] != before.results["max_settlement_m"]


def test_a_pile_run_of_format_2_still_opens_whole_and_its_report_lists_the_amendments(tmp_path):
    """It is the format 1 file, with one amendment of each kind."""
    path, recorded = shutil.copy(FORMATS / "2-pile.georig", tmp_path), FORMATS / "1-pile.georig"
    now, then = open_run(path), open_run(shutil.copy(recorded, tmp_path))
    assert georig("replay", path, "--json").json["checksum"]["status"] == "matches"
    np.testing.assert_allclose(now["load"], 1.02 * then["load"], atol=1e-6)
    assert np.flatnonzero(np.isnan(now["settlement_1"])).tolist() == [
        *np.flatnonzero((then.time >= 30) & (then.time <= 40))
    ]
    assert np.count_nonzero(now["settlement_2"] != then["settlement_2"]) == 1
    assert not np.isnan(now["settlement_3"]).any()  # struck, and then withdrawn
    assert now.info["details"]["specimen"] == "TP-7"
    assert georig("report", path, "-o", tmp_path / "report.html").status == 0
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("TP-7", "WITHDRAWN by no. 5", "Newer certificate", "data:image/jpeg"):
        assert words in report


def test_a_grout_run_of_format_2_still_opens_whole(tmp_path):
    now, then = (open_run(shutil.copy(FORMATS / f"{n}-grout.georig", tmp_path)) for n in (2, 1))
    assert np.isnan(now["inner_1"]).all()
    np.testing.assert_array_equal(now["inner_2"], then["inner_2"])


def test_details_are_words_and_reach_the_list_of_runs(run, tmp_path):
    words = '007 "말뚝" \\ 😀\nsecond = line'
    amend(run, "--set", f"details.specimen={words}", "--set", 'details.project="1.10"')
    (listed,) = georig("runs", "--data", tmp_path, "--json").json["runs"]
    assert listed["details"] == open_run(run).info["details"]
    assert listed["details"] == {"specimen": words, "project": "1.10"}
    assert "(was P-1)" in georig("amend", run).out
    amend(run, "--withdraw", 1)
    assert open_run(run).info["details"] == {"specimen": "P-1"}


def test_the_specimen_amended_is_the_specimen_given_on_the_command_line(tmp_path):
    path = pile(tmp_path / "pile", SETTLEMENTS)
    expected = georig("interpret", path, "--diameter", "100 mm", "--json").json
    assert georig("interpret", path, "--json").json != expected
    amend(path, "--set", "pile.diameter=100 mm")
    assert georig("interpret", path, "--json").json == expected


def test_an_export_has_the_corrected_value_beside_the_raw_one_and_imports_back(run, tmp_path):
    amend(run, "--correct", "dial", "--was", "45.22 mm", "--to", "5 mm")
    amend(run, "--set", "details.specimen=P-2")
    for ending in ("csv", "xlsx"):
        assert georig("export", run, "-o", tmp_path / f"out.{ending}").status == 0
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert (float(rows[5]["dial (mm)"]), float(rows[5]["dial raw (m)"])) == (5, 45.22e-3)
    # What makes georig 0.1.0 refuse the file rather than leave the correction out.
    assert json.loads(rows[0]["georig record"])["header"]["format"] == 2
    sheet = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_name("Corrections")
    assert sheet.to_python()[1][2::2] == ["J. Park", "field sheet"]

    assert georig("import", tmp_path / "out.csv", "--data", tmp_path / "back").status == 0
    (copy,) = (tmp_path / "back").glob("*.georig")
    assert (open_run(copy)["dial"][5], format_of(copy)) == (5e-3, 2)
    amend(copy, "--withdraw", 2)
    assert open_run(copy).info["details"] == {"specimen": "P-1"}


def test_a_photograph_is_kept_in_the_run_until_withdrawn(run, tmp_path):
    Image.new("RGB", (40, 30), "red").save(tmp_path / "jack.png")
    amend(run, "--photo", tmp_path / "jack.png", "--caption", "The jack")
    (photograph,) = photographs(RunReader(run))
    assert (photograph.caption, photograph.jpeg[:2]) == ("The jack", b"\xff\xd8")
    georig("export", run, "-o", tmp_path / "out.csv")
    georig("import", tmp_path / "out.csv", "--data", tmp_path / "back")
    assert "not in this copy" in georig("amend", "last", "--data", tmp_path / "back").out
    amend(run, "--withdraw", 1)
    assert photographs(RunReader(run)) == []


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--strike", "dail", "--at", "5 s"], "did you mean dial"),
        (["--strike", "dial"], "say which reading"),
        (["--strike", "dial", "--was", "1 mm"], "more than once (0:00:02, 0:00:08)"),
        (["--strike", "dial", "--was", "45.20 mm"], "no reading of 45.20 mm"),
        (["--strike", "dial", "--at", "5"], "write the time"),
        (["--strike", "dial", "--at", "00:05"], "write the time"),
        (["--strike", "dial", "--at", "14:30:00"], "outside the run"),
        (["--strike", "dial", "--at", "5 s", "--to", "1 mm"], "to: does not go with"),
        (["--leave-out", "dial", "--at", "5 s"], "at: does not go with"),
        (["--correct", "dial", "--at", "5 s"], "to: is missing"),
        (["--correct", "dial", "--at", "5 s", "--to", "9.23"], 'as in "1 mm"'),
        (["--correct", "dial", "--at", "5 s", "--to", "9 kN"], 'as in "1 mm"'),
        (["--leave-out", "dial", "--from", "8 s", "--until", "2 s"], "no reading from"),
        (["--calibration", "pressure", "--to", DOUBLED.replace(" V", " mA")], "recorded in V"),
        (["--calibration", "pressure", "--to", "{ slope = 2 }"], "type is missing"),
        (["--set", "simulated=false"], "cannot be amended"),
        (["--set", "channels.dial.unit=in"], "only label and range"),
        (["--set", "details.clinet=X"], "did you mean client"),
        (["--set", "details.client=\x1b[2J"], "control character"),
        (["--set", "details.specimen=P-1"], "nothing to amend"),
        (["--strike", "dial", "--at", "5 s", "--was", "4.6e-2 m"], "no reading of"),
        (["--photo", "missing.jpg"], "No such file"),
        (["--withdraw", "1"], "no amendment 1"),
        (["--withdraw", "1", "--strike", "dial"], "one amendment at a time"),
        ([], "say what to amend"),
    ],
)
def test_a_bad_amendment_is_explained_and_leaves_the_file_as_it_was(run, arguments, said):
    before = run.read_bytes()
    assert said in amend(run, *arguments, status=2).err
    assert run.read_bytes() == before


def test_an_amendment_needs_its_author_its_reason_and_a_run_that_has_ended(run, tmp_path):
    assert "--by NAME" in georig("amend", run, "--leave-out", "dial", "--why", "bent").err
    assert "--why" in georig("amend", run, "--leave-out", "dial", "--by", "Kim").err
    with RunWriter.create(tmp_path / "live.georig", header()) as writer:
        assert "still being recorded" in amend(writer.path, "--leave-out", "dial", status=2).err


def test_of_two_amendments_checked_at_once_the_second_is_refused(run):
    amend(run, "--leave-out", "dial")
    reader = RunReader(run)
    with pytest.raises(InputError, match="someone else"):
        add_amendment(reader, reader.amendments()[0], 0, None)


@given(st.lists(st.tuples(st.integers(1, 50), st.integers(0, 9)), max_size=4), st.integers(0, 50))
def test_amended_rows_do_not_depend_on_where_blocks_are_cut(spans, cut):
    block, facts = random_block(50), {"by": "a", "why": "b", "when": 0, "action": "leave_out"}
    facts |= {"text": Text("").to_json(), "channel": "dial"}
    amendments = Amendments(
        [
            Amendment(number=number, first=first / 100, last=(first + more) / 100, **facts)
            for number, (first, more) in enumerate(spans, 1)
        ]
    )
    joined = Block.join([amendments.rows(part, COLUMNS) for part in (block[:cut], block[cut:])])
    expected = random_block(50)
    for first, more in spans:
        expected.values[first - 1 : first + more, 1] = np.nan
        expected.flags[first - 1 : first + more, 1] = Flag.LEFT_OUT
    assert_same_rows(joined, expected)
    assert_same_rows(block, random_block(50))
