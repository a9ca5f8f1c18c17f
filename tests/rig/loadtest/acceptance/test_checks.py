"""Each rule of docs/reference/acceptance.md on a small sheet, in minutes, kN and mm.

The expected figures are read off the sheets, or worked out in the comment beside them.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

from analysis.loadtest.history import LoadHistory, SpecimenFailure
from analysis.loadtest.hold import HoldState
from analysis.loadtest.table_steps import HOLD_TIME
from daq.errors import InputError
from daq.messages import Display, Text
from rig.core.findings import jsonable
from rig.loadtest.acceptance.checks import judge_limits, with_test_load_check
from rig.loadtest.acceptance.findings import acceptance_findings, limit_traces
from rig.loadtest.acceptance.specification import AcceptanceEntry, Specification
from tests.support.load_tests import made_limits, made_test, table_of

say = Display().say


def sheet(*holds, timed=True, **bounds):
    """Each hold is a load, its last movement, its creep in the second half hour, and its length."""
    rows, clock = [(0, 0, 0)], 0
    for load, last, *more in holds:
        creep, minutes = (*more, *(0, 60)[len(more) :])
        clock += 1
        for share in (0, 0.5, 1):
            rows.append((clock + share * minutes, load, last - 2 * creep * (1 - share)))
        clock += minutes
    time, load, moved = np.array(rows).T
    if width := bounds.get("suspect"):
        bounds = {"movement_bounds": (moved / 1e3 * (1 - width), moved / 1e3 * (1 + width))}
    return LoadHistory.from_rows(60 * time if timed else None, 1e3 * load, moved / 1e3, **bounds)


def ending(history, state):
    return replace(history, steps=[*history.steps[:-1], replace(history.steps[-1], state=state)])


def in_progress(history, latest=None):
    return replace(ending(history, HoldState.IN_PROGRESS), under_way=True, latest=latest)


FIRST = [(500, 2, 0.1), (1000, 5, 0.2), (0, 1)]
SECOND = [(1000, 5.6, 0.25), (1500, 10, 0.4), (2000, 18, 0.8), (0, 7)]
CYCLIC, LOADED = sheet(*FIRST, *SECOND), sheet(*FIRST[:2])
SHORT_PEAK = sheet(*FIRST[:2], (1500, 10, 0, 10), (0, 4))
SHORT_REST = ending(sheet(*FIRST), HoldState.CUT_SHORT)
SUSPECT = sheet(*FIRST, suspect=0.1)
LIVE = in_progress(LOADED)
PLUNGED = replace(sheet(*FIRST), failure=SpecimenFailure(1000e3))
MAY_HAVE_PLUNGED = replace(PLUNGED, failure=SpecimenFailure(1000e3, certain=False))


def specification(*entries, diameter=0.6):
    """The pile shortens 4 mm under 1000 kN."""
    tables = [AcceptanceEntry.model_validate(entry) for entry in entries]
    return Specification(tables, {"working_load": 1e6, "design_load": None}, diameter, 4e-9)


def checks(history, *entries):
    return with_test_load_check(
        judge_limits(specification(*entries), history, Text("Settlement")), history
    )


def settles(load, limit, **more):
    return {"load": f"{load} kN", "max_settlement": f"{limit} mm", **more}


def creeps(load, limit, **more):
    return {"load": f"{load} kN", "max_creep_rate": f"{limit} mm/h", **more}


def stays(load, limit, **more):
    return {"max_residual": f"{limit} mm", **more} | ({"load": f"{load} kN"} if load else {})


HIGHER, LOWER = "met at the next higher hold, {} kN", "already exceeded at the lower load of {} kN"
BETWEEN = "no hold at this load; {} is interpolated between {} at {} kN and {} at {} kN"
RANGE = "the sensors are suspect: it may be from {} mm to {} mm"
# The history, the limit, and then the status, the figure, the load that decided, and the remark.
CASES = [
    (CYCLIC, settles(1000, 5), "pass", 5, 1000, None),
    (CYCLIC, settles(1000, 4.99), "fail", 5, 1000, None),
    (CYCLIC, settles(1000, 5.5, cycle=2), "fail", 5.6, 1000, None),
    (CYCLIC, settles(1200, 11), "pass", 10, 1500, HIGHER.format(1500)),
    (CYCLIC, settles(1200, 5.5), "fail", 5.6, 1000, LOWER.format(1000)),
    (CYCLIC, settles(1250, 9), "incomplete", 7.8, None,
     BETWEEN.format("7.8 mm", "5.6 mm", 1000, "10 mm", 1500)),
    (CYCLIC, settles(250, 1.5), "incomplete", 1, None,
     BETWEEN.format("1 mm", "0 mm", 0, "2 mm", 500)),
    (CYCLIC, settles(1500, 11, cycle=1), "incomplete", 5, None, "1500 kN was not reached"),
    (CYCLIC, settles(500, 0.5, cycle=2), "fail", 1, 0, LOWER.format(0)),
    (CYCLIC, settles(1000, 9, cycle=3), "incomplete", None, None, "the test has no cycle 3"),
    (CYCLIC, settles(2500, 40), "incomplete", 18, None, "2500 kN was not reached"),
    # A hold may fall short by 1 %, and by 2 % where its start is not known: 60 / 0.98 = 61.2 min.
    (LOADED, settles(1000, 9, hold="61.2 min"), "pass", 5, 1000, None),
    (LOADED, settles(1000, 9, hold="61.3 min"), "incomplete", 5, None,
     "held for 60 min of the 61.3 min asked for"),
    (LOADED, settles(1000, 9, hold="75 min"), "incomplete", 5, None,
     "held for 60 min of the 75 min asked for"),
    (LOADED, settles(1000, 4, hold="75 min"), "fail", 5, 1000,
     "over the limit before the load had been held"),
    (sheet(*FIRST, timed=False), settles(1000, 9, hold="1 h"), "incomplete", 5, None,
     "the readings do not show how long the load was held"),
    (SHORT_PEAK, settles(1500, 20), "incomplete", 10, None, "1500 kN was not held for its time"),
    (SHORT_PEAK, settles(1500, 20, hold="10 min"), "pass", 10, 1500, None),
    (sheet(*FIRST[:2], (1500, 4)), settles(1500, 4.5), "incomplete", 5, None,
     "over the limit at 1000 kN but within it later, so the readings disagree"),
    (sheet((500, 2), (1000, 5), (960, 5.2)), settles(1000, 9), "incomplete", 5.2, None,
     "1000 kN was not held: it sagged to 960 kN"),
    (SUSPECT, settles(1000, 5.5), "pass", 5, 1000, None),
    (SUSPECT, settles(1000, 5.4), "incomplete", 5, None, RANGE.format(4.5, 5.5)),
    (SUSPECT, settles(1000, 4.6), "incomplete", 5, None, RANGE.format(4.5, 5.5)),
    (SUSPECT, settles(1000, 4.4), "fail", 5, 1000, None),
    (SUSPECT, settles(1500, 9), "incomplete", 5, None, "1500 kN was not reached"),
    (sheet(*FIRST, suspect=math.nan), settles(1000, 9), "incomplete", 5, None,
     "the sensors are suspect"),
    (PLUNGED, settles(500, 9), "pass", 2, 500, None),
    (PLUNGED, settles(1000, 9), "fail", None, 1000, "it gave way at 1000 kN"),
    (PLUNGED, settles(1000, 4), "fail", 5, 1000, "it gave way at 1000 kN"),
    (PLUNGED, creeps(1000, 9), "fail", None, 1000, "it gave way at 1000 kN"),
    (PLUNGED, stays(1000, 9), "fail", None, 1000, "it gave way at 1000 kN"),
    (MAY_HAVE_PLUNGED, settles(1000, 9), "incomplete", 5, None, "the sensors are suspect"),
    (MAY_HAVE_PLUNGED, settles(1000, 4), "fail", 5, 1000, None),
    (LIVE, settles(1000, 9), "incomplete", 5, None, "so far; the hold is going on"),
    (in_progress(LOADED, (1e6, 6e-3)), settles(1000, 9), "incomplete", 6, None,
     "so far; the hold is going on"),
    (in_progress(LOADED, (1e6, 4e-3)), settles(1500, 9), "incomplete", 5, None,
     "so far; 1500 kN is not yet reached"),
    (in_progress(LOADED, (1.2e6, 6e-3)), settles(1000, 9), "incomplete", 5, None,
     "so far; the hold is going on"),
    (in_progress(LOADED, (1e6, 6e-3)), settles(500, 9), "pass", 2, 500, None),
    (LIVE, settles(1000, 9, cycle=2), "incomplete", None, None, "cycle 2 has not begun"),
    # The creep rate is twice the creep of the second half hour.
    (CYCLIC, creeps(1000, 0.4), "pass", 0.4, 1000, None),
    (CYCLIC, creeps(1000, 0.39), "fail", 0.4, 1000, None),
    (CYCLIC, creeps(1000, 0.45, cycle=2), "fail", 0.5, 1000, None),
    (CYCLIC, creeps(1750, 1.7), "pass", 1.6, 2000, HIGHER.format(2000)),
    (CYCLIC, creeps(1750, 0.7), "fail", 0.8, 1500, LOWER.format(1500)),
    (CYCLIC, creeps(1750, 1), "incomplete", 1.2, None,
     BETWEEN.format("1.2 mm/h", "0.8 mm/h", 1500, "1.6 mm/h", 2000)),
    (CYCLIC, creeps(250, 0.1), "incomplete", None, None,
     "no hold at this load; the next higher gave 0.2 mm/h at 500 kN"),
    (CYCLIC, creeps(2500, 1), "fail", 1.6, 2000, LOWER.format(2000)),
    (CYCLIC, creeps(2500, 2), "incomplete", None, None, "2500 kN was not reached"),
    (CYCLIC, creeps(1000, 9, over="10 min"), "incomplete", None, None,
     "the hold has too few timed readings"),
    (LOADED, creeps(1000, 9, hold="2 h"), "incomplete", None, None,
     "held for 60 min of the 120 min asked for"),
    (sheet(*FIRST, timed=False), creeps(1000, 9), "incomplete", None, None,
     "the readings do not show how long the load was held"),
    # A lower load that crept faster counts against a higher one, if it was held for as long.
    (sheet((500, 2, 0.5), (1000, 5, 0.1)), creeps(750, 0.5), "incomplete", 1, None,
     "over the limit at 500 kN but within it later, so the readings disagree"),
    (sheet((500, 2, 0.5), (1000, 5, 0.1, 120)), creeps(750, 0.5), "pass", 0.1, 1000,
     HIGHER.format(1000)),
    (sheet((500, 2, 0.5), (1000, 5, 0.1)), creeps(1000, 0.5), "pass", 0.2, 1000, None),
    (LIVE, creeps(1000, 0.1), "incomplete", 0.4, None, "so far; the hold is going on"),
    (CYCLIC, stays(1000, 1), "pass", 1, 1000, None),
    (CYCLIC, stays(1000, 0.9), "fail", 1, 1000, None),
    (CYCLIC, stays(1500, 8), "pass", 7, 2000, HIGHER.format(2000)),
    (CYCLIC, stays(1500, 0.9), "fail", 1, 1000, LOWER.format(1000)),
    (CYCLIC, stays(1500, 5), "incomplete", 4, None,
     BETWEEN.format("4 mm", "1 mm", 1000, "7 mm", 2000)),
    (CYCLIC, stays(2000, 6, cycle=2), "fail", 7, 2000, None),
    (CYCLIC, stays(None, 7), "pass", 7, 2000, None),
    (CYCLIC, stays(None, 6.9), "fail", 7, 2000, None),
    (CYCLIC, stays(None, 1, cycle=1), "pass", 1, 1000, None),
    (CYCLIC, stays(None, 7, cycle=2), "pass", 7, 2000, None),
    (CYCLIC, stays(None, 9, cycle=3), "incomplete", None, None, "the test has no cycle 3"),
    (LOADED, stays(1000, 9), "incomplete", None, None, "it was not unloaded"),
    (LOADED, stays(None, 9), "incomplete", None, None, "it was not unloaded"),
    (in_progress(CYCLIC), stays(None, 9), "incomplete", None, None, "after the unloading"),
    (replace(CYCLIC, loads_again=True), stays(None, 9), "incomplete", None, None,
     "it was not unloaded"),
    (replace(CYCLIC, loads_again=True), stays(None, 9, cycle=1), "pass", 1, 1000, None),
    (replace(CYCLIC, test_load=3e6), stays(None, 9), "incomplete", 7, None,
     "3000 kN was not reached"),
    (SHORT_REST, stays(1000, 1), "pass", 1, 1000, None),
    (SHORT_REST, stays(1000, 0.9), "incomplete", 1, None, "the hold without load is not over"),
    (SHORT_REST, stays(None, 1), "pass", 1, 1000, None),
    (SHORT_REST, stays(None, 0.9), "incomplete", 1, None, "the hold without load is not over"),
    (SHORT_PEAK, stays(None, 9, cycle=1), "incomplete", 4, None,
     "1500 kN was not held for its time"),
    (replace(CYCLIC, test_load=2e6), stays(None, 9, cycle=1), "pass", 1, 1000, None),
    (sheet(*FIRST, (500, 3, 0, 10), (0, 1)), stays(None, 9), "pass", 1, 500, None),
    (SHORT_PEAK, stays(None, 9), "incomplete", 4, None, "1500 kN was not held for its time"),
]  # fmt: skip


def in_si(figure, unit):
    return figure and pytest.approx(figure / (1e3 if unit == "m" else 3.6e6))


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(map(str, case[1].values())))
def test_each_rule(case):
    history, entry, status, figure, decided_at, remark = case
    findings = acceptance_findings(checks(history, entry), history.under_way)
    (found,) = jsonable(findings.results)["acceptance"]["checks"]
    assert (found["status"], found["remark"], findings.verdict) == (status, remark, status)
    assert found["measured"] == in_si(figure, found["unit"])
    assert found["judged_at_n"] == (decided_at and 1e3 * decided_at)
    written = next(value for key, value in entry.items() if key.startswith("max_"))
    assert found["limit"] == in_si(float(written.split()[0]), found["unit"])
    if figure is not None and history is not SUSPECT and "suspect" not in (remark or ""):
        assert found["measured_range"][1] == found["measured"]
    assert found["cycle"] == entry.get("cycle")
    assert found["load_n"] == (1e3 * float(entry["load"][:-3]) if "load" in entry else None)
    assert found["interpolated"] == ("interpolated" in (remark or ""))
    has_margin = figure is not None and not found["interpolated"]
    assert found["margin"] == (found["limit"] - found["measured"] if has_margin else None)


@pytest.mark.parametrize("seed", range(8))
def test_made_up_tests_get_the_verdicts_that_are_worked_out_apart(seed):
    test = made_test(seed, "both clocks")
    running, held, load, moved = table_of(test).values()
    columns = {HOLD_TIME: 60 * held}
    history = LoadHistory.from_rows(60 * running, 1e3 * load, moved / 1e3, columns=columns)
    entries, truths = zip(*made_limits(test, 12), strict=True)
    assert tuple(check.status for check in checks(history, *entries)) == truths


@pytest.mark.parametrize(
    ("entry", "mm"),
    [
        ({"load": "150 % working_load", "max_settlement": "2 % diameter"}, 12),
        ({"load": "2 working_load", "max_movement": "elastic + D / 120 + 4 mm"}, 8 + 5 + 4),
        ({"load": "4000 kN", "max_uplift": "QL/EA + 0.01 width + 1e+0 mm"}, 16 + 6 + 1),
        ({"load": "1 MN", "max_settlement": "the lesser of 38 mm and 10 % diameter"}, 38),
        ({"max_residual": "greater of 1 mm or 50 % largest settlement"}, 9),
        ({"max_residual": "50 % largest", "cycle": 1}, 2.5),
        ({"max_residual": "0.5 x elastic shortening"}, 4),  # under the test's peak
    ],
)
def test_a_limit_is_worked_out_from_its_words(entry, mm):
    specification(entry).check()
    (check,) = checks(CYCLIC, entry)
    assert check.limit == pytest.approx(mm / 1e3)
    assert check.written == next(value for key, value in entry.items() if key.startswith("max_"))


def test_the_elastic_shortening_counts_from_the_load_at_which_the_gauges_were_zeroed():
    (check,) = checks(replace(CYCLIC, datum=1e5), {"load": "1 MN", "max_settlement": "elastic"})
    assert check.limit == pytest.approx(3.6e-3)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"load": "design_load", "max_settlement": "5 mm"}, "2.load.*needs programme.design_load"),
        ({"max_residual": "D / 9"}, "2.max_residual.*needs the diameter or width"),
        ({"max_residual": "largest / 0"}, '"largest / 0" divides by zero'),
        (settles(1000, 0), "2.max_settlement.*must be more than zero"),
        (creeps(1000, 0), "2.max_creep_rate.*must be more than zero"),
        (settles(0, 5), "2.load.*must be more than zero"),
    ],
)
def test_a_limit_that_cannot_be_worked_out_is_refused(entry, words):
    with pytest.raises(InputError, match=words):
        specification(creeps(1000, 1), entry, diameter=None).check()


def test_creep_per_log_cycle_is_the_movement_in_a_tenfold_of_time():
    """0.2 mm from 30 to 60 min, or from 31 to 61 min if the load came a minute sooner."""
    (check,) = checks(CYCLIC, {"load": "1 MN", "max_creep_rate": "1 mm per log cycle"})
    measured = check.judgement.measured
    expected = [2e-4 / math.log10(ratio) for ratio in (2, 61 / 31)]
    assert [measured.value, measured.high] == pytest.approx(expected)
    assert (str(check.label), check.status) == ("Creep per log cycle at 1000 kN", "pass")


def shown(history, *entries):
    return acceptance_findings(checks(history, *entries), history.under_way)


def test_the_table_has_each_limit_beside_its_figure():
    entries = [settles(1000, 6), settles(1250, 9), settles(2500, 40), creeps(1000, 0.3, cycle=2)]
    entries += [{"load": "1500 kN", "max_residual": "D / 60"}, {"max_residual": "D / 100"}]
    findings = shown(CYCLIC, *entries)
    (table,) = findings.tables
    assert (str(table.title), table.part) == ("Acceptance criteria", "answer")
    assert " ".join(table.headings(Display())) == "Criterion Limit Measured Margin Status Remark"
    assert [[cell and say(cell) for cell in row] for row in table.rows] == [
        ["Settlement at 1000 kN", "6 mm", "5 mm", "1 mm", "PASS", None],
        ["Settlement at 1250 kN", "9 mm", "(7.8 mm)", None, "INCOMPLETE",
         BETWEEN.format("7.8 mm", "5.6 mm", 1000, "10 mm", 1500)],
        ["Settlement at 2500 kN", "40 mm", "18 mm", None, "INCOMPLETE", "2500 kN was not reached"],
        ["Creep rate at 1000 kN, in cycle 2", "0.3 mm/h", "0.5 mm/h", "-0.2 mm/h", "FAIL", None],
        ["Set after unloading from 1500 kN", "10 mm", "7 mm", "3 mm", "PASS",
         HIGHER.format(2000) + "; limit = D / 60"],
        ["Set after unloading", "6 mm", "7 mm", "-1 mm", "FAIL", "limit = D / 100"],
    ]  # fmt: skip
    assert [(str(v.label), str(v.value), v.part) for v in findings.values] == [
        ("Acceptance", "FAIL", "screen")
    ]
    assert list(findings.warnings) == []


def test_during_the_test_each_margin_is_shown_and_a_failure_is_a_warning():
    history = in_progress(LOADED, (1e6, 5.126e-3))
    findings = shown(history, settles(500, 1), settles(1000, 9), stays(None, 9))
    assert [(str(v.label), say(v.value), str(v.remark), v.part) for v in findings.values[1:]] == [
        ("Margin: Settlement at 500 kN", "-1 mm", "2 mm against 1 mm: FAIL", "screen"),
        ("Margin: Settlement at 1000 kN", "3.87 mm", "5.13 mm against 9 mm: not yet known",
         "screen"),
        ("Set after unloading", "not yet known", "after the unloading", "screen"),
    ]  # fmt: skip
    assert [str(each) for each in findings.warnings] == ["Failed: Settlement at 500 kN"]
    assert say(findings.tables[0].rows[1][3]) == "3.874 mm"


NOT_MET, NOT_SHOWN = "It does not meet the", "The test does not show whether it meets the"


@pytest.mark.parametrize(
    ("history", "entries", "start", "why"),
    [
        (CYCLIC, [], "No limits were specified, so there is no verdict.", None),
        (replace(CYCLIC, test_load=2e6), [settles(1000, 9)],
         "It meets every limit of the specification.", None),
        (CYCLIC, [settles(2500, 40), settles(1000, 4), settles(500, 1)], NOT_MET,
         "Settlement at 1000 kN: 5 mm against a limit of 4 mm; and 1 more"),
        (CYCLIC, [settles(700, 1)], NOT_MET,
         "Settlement at 700 kN: 2 mm against a limit of 1 mm; " + LOWER.format(500)),
        (PLUNGED, [settles(1000, 9)], NOT_MET, "Settlement at 1000 kN: it gave way at 1000 kN"),
        (replace(CYCLIC, test_load=3e6), [settles(1000, 9)], NOT_SHOWN,
         "The test load of 3000 kN is held: 3000 kN was not reached"),
        (replace(PLUNGED, test_load=1e6), [settles(500, 9)], NOT_SHOWN,
         "The test load of 1000 kN is held: it gave way at 1000 kN"),
    ],
)  # fmt: skip
def test_the_verdict_in_a_sentence(history, entries, start, why):
    (sentence,) = shown(history, *entries).conclusion
    assert str(sentence) == (f"{start} specification ({why})." if why else start)


def test_the_test_load_is_a_check_of_its_own():
    _, check = checks(replace(CYCLIC, test_load=3e6), settles(1000, 9))
    assert (check.key, check.load, check.quantity.base) == ("test_load", 3e6, "N")


def test_a_later_cycle_that_exceeds_a_limit_is_a_warning():
    findings = shown(CYCLIC, settles(1000, 5.5), settles(1000, 5.5, cycle=1), settles(1000, 6))
    assert (findings.verdict, [str(each) for each in findings.warnings]) == (
        "pass",
        [
            "Settlement at 1000 kN met its limit on first loading, but cycle 2 gave 5.6 mm "
            "against the limit of 5.5 mm."
        ],
    )


def test_each_limit_is_a_corner_on_the_plot():
    found = checks(CYCLIC, settles(1000, 9), creeps(1000, 1), stays(None, 8))
    assert [(str(t.label), t.x, t.y, t.style, t.is_evidence) for t in limit_traces(found, 5.0)] == [
        ("Limit: 9 mm at 1000 kN", [0, 1e6, 1e6], pytest.approx([9e-3, 9e-3, 0]), "limit", True),
        ("Limit: 9 mm at 1000 kN", [1e6], pytest.approx([9e-3]), "bound", True),
        ("Limit on the set: 8 mm", [5.0], [8e-3], "bound", True),
    ]
    for count, labels in ((5, 5), (6, 1)):  # more would crowd the legend
        traces = limit_traces(checks(CYCLIC, *(stays(None, n + 1) for n in range(count))))
        assert (len({str(trace.label) for trace in traces}), traces[0].x) == (labels, [0])
    assert str(traces[0].label) == "Limits"
