"""What a report says of its sensors."""

import datetime

import pytest
import tomlkit

from daq.messages import Display
from dashboards.plots import plotly_figure
from dashboards.reports.content.report_data import gather_report_data
from rig.runs.replay import Replay
from tests.support.cli import georig
from tests.support.faulty_logs import RINGS, grout_log, imported, pile_log
from tests.support.reports import lacking, pages_of, words_of, written
from tests.support.rigs import bench
from tests.support.runs import random_block, write_run


def first_page(folder, *runs):
    return pages_of(written(folder / "report.pdf", *runs))[0]


def marked(findings):
    return {str(value.label) for value in findings.values if value.is_suspect}


def test_a_failed_gauge_is_on_page_one_in_a_table_and_shaded_in_its_plot(tmp_path):
    run = imported(grout_log(tmp_path), tmp_path)
    first, *others = pages_of(written(tmp_path / "report.pdf", run))
    assert "Data quality: Inner 2 failed. This affects Inner ring pressure" in first
    (of_gauges,) = [page for page in others if "Inner ring strains against time" in page]
    assert all(words in of_gauges for words in ["Inner 2: failed", "Inner 1", "Inner 4"])
    for ending in ("pdf", "docx", "html"):
        row = "Inner 2 inner_2 failed from 0:00:05 on It reads the opposite way"
        report = written(tmp_path / f"report.{ending}", run)
        assert lacking(report, row, "kN/m † without a failed gauge", "† One of the sensors") == []
        assert "kPa †" not in words_of(report).partition("Peak injection pressure")[2][:15]


def test_page_one_claims_no_more_than_was_checked(tmp_path):
    sound = imported(grout_log(tmp_path, reversed_gauge=0), tmp_path)
    page = first_page(tmp_path, sound)
    assert "Data quality: The cross-checks found no fault." in page
    assert "No second sensor" not in page

    one_dial = imported(pile_log(tmp_path, dials=1, stuck=False), tmp_path)
    assert "No second sensor confirms Load, Dial 1, so" in first_page(tmp_path, one_dial)

    plain = write_run(tmp_path, random_block(50))
    assert "Data quality: No sensor was cross-checked" in first_page(tmp_path, plain)

    overruled = imported(pile_log(tmp_path), tmp_path)
    georig("amend", overruled, "--accept", "settlement_4", "--by", "Kim", "--why", "it was free")
    assert "A correction accepts Dial 4 as sound." in first_page(tmp_path, overruled)


def test_a_summary_names_the_tests_with_a_fault(tmp_path):
    runs = [imported(pile_log(tmp_path, stuck=stuck), tmp_path) for stuck in (False, True)]
    for run, name in zip(runs, ["P1", "P2"], strict=True):
        georig("amend", run, "--set", f"details.specimen={name}", "--by", "Kim", "--why", "name")
    page = first_page(tmp_path, *runs)
    assert "A sensor was suspect or failed in P2. Not every" in page
    assert page.count("mm †") == 1


def test_a_sheet_without_times_has_its_dials_plotted_by_the_number_of_the_reading(tmp_path):
    rows = [f"{100 * n},{2 * n},{2 * min(n, 3)}" for n in range(8)]
    (tmp_path / "sheet.csv").write_text("\n".join(["Load (kN),Dial 1 (mm),Dial 2 (mm)", *rows]))
    run = imported([tmp_path / "sheet.csv"], tmp_path)
    (figure,) = gather_report_data(run, (), (), lambda share: None).gauge_figures
    assert [list(trace.x) for trace in figure.traces] == [list(range(1, 9))] * 2
    (band,) = plotly_figure(figure, Display())["layout"]["shapes"]
    assert (band["x0"], band["x1"], band["label"]["text"]) == (5, 8, "Dial 1, Dial 2: suspect")


@pytest.mark.parametrize(("dials", "remark"), [(2, "suspect"), (4, "without a failed gauge")])
def test_a_piles_figures_are_marked_by_their_own_sensors(dials, remark, tmp_path):
    found = Replay(imported(pile_log(tmp_path, dials), tmp_path)).findings()
    remarks = {str(value.label): str(value.remark) for value in found.values}
    assert remarks["Largest settlement"] == remark
    assert "Largest settlement" in marked(found)
    assert "Largest load" not in marked(found)
    assert not marked(Replay(imported(pile_log(tmp_path, dials, False), tmp_path)).findings())


def test_a_nails_figures_are_marked_by_their_own_sensors():
    changes = ['programme.procedure="fhwa-proof"', 'rate="0.5 Hz"']
    found = bench("nail", *changes, fault="dial-stuck").run().analyse()[0].findings()
    assert "Largest movement" in marked(found)
    assert not {"Highest load", "Predicted bond", "Free length"} & marked(found)


def test_the_certificate_is_that_of_the_ring_in_the_bore(tmp_path):
    log, case = grout_log(tmp_path, reversed_gauge=0), tomlkit.parse(RINGS).unwrap()
    ring = case["rings"]["inner"]
    overdue = {"diameter": "150 mm", "serial": "R-150", "due": datetime.date(2001, 1, 1)}
    small = ring | {"diameter": "100 mm", "serial": "R-100"}
    case["rings"] = {"inner": ring | overdue, "spare": {"small": small}}
    log[-1].write_text(tomlkit.dumps(case))
    words = words_of(written(tmp_path / "report.html", imported(log, tmp_path)))
    assert ("Inner ring R-100" in words, "R-150" in words) == (True, False)
