"""Presents the acceptance checks: as a table, as a sentence, and as limits on the plot."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT, NUMBER
from rig.core.findings import VERDICTS, Cell, Findings, Table, Trace, Value, Verdict
from rig.loadtest.acceptance.checks import LimitCheck, verdict_of

_MOST_NAMED = 5  # limits in a plot's legend


def acceptance_findings(checks: Sequence[LimitCheck], under_way: bool) -> Findings:
    if not (verdict := verdict_of(checks)):
        return Findings(conclusion=[Text("No limits were specified, so there is no verdict.")])

    def status(of: Verdict) -> Text:
        return Text("not yet known") if under_way and of == "incomplete" else VERDICTS[of]

    columns = [
        (Text("Criterion"), None),
        (Text("Limit"), NUMBER),
        (Text("Measured"), NUMBER),
        (Text("Margin"), NUMBER),
        (Text("Status"), None),
        (Text("Remark"), None),
    ]
    rows: list[list[Cell]] = [
        [
            c.label,
            _amount(c, c.limit),
            _measured(c),
            _amount(c, c.margin) if under_way or c.status != "incomplete" else None,
            status(c.status),
            _remark(c),
        ]
        for c in checks
    ]
    values = [Value(Text("Acceptance"), status(verdict), part="screen")]
    if under_way:
        values += [_margin(check, status(check.status)) for check in checks]
    # Afterwards the verdict says it; during the test, the operator must not miss it.
    failed = [check for check in checks if check.status == "fail" and under_way]
    later = [check.later for check in checks if check.later]
    return Findings(
        {"acceptance": {"verdict": verdict, "checks": [_result(check) for check in checks]}},
        values,
        [Table(Text("Acceptance criteria"), columns, rows, part="answer")],
        warnings=[Text("Failed: {what}", what=check.label) for check in failed] + later,
        verdict=verdict,
        conclusion=[_sentence(checks, verdict)],
    )


def limit_traces(checks: Sequence[LimitCheck], datum: float = 0.0) -> list[Trace]:
    """Marks for the limits on a plot of movement (y) against load (x)."""
    traces = []
    for check in checks:
        limit = Amount(check.limit, MOVEMENT)
        if check.key == "settlement" and (load := check.load):
            label = Text("Limit: {limit} at {load}", limit=limit, load=Amount(load, FORCE))
            traces.append(Trace(label, [0, load, load], [check.limit, check.limit, 0], "limit"))
            traces.append(Trace(label, [load], [check.limit], "bound"))
        elif check.key == "residual":
            label = Text("Limit on the set: {limit}", limit=limit)
            traces.append(Trace(label, [datum], [check.limit], "bound"))
    if len({str(trace.label) for trace in traces}) > _MOST_NAMED:
        traces = [replace(trace, label=Text("Limits")) for trace in traces]
    return [replace(trace, is_evidence=True) for trace in traces]


def _amount(check: LimitCheck, value: float) -> Amount | None:
    return None if math.isnan(value) else Amount(value, check.quantity)


def _measured(check: LimitCheck) -> Amount | Text | None:
    amount = _amount(check, check.measured)
    return Text("({figure})", figure=amount) if amount and check.is_interpolated else amount


def _remark(check: LimitCheck) -> Text | None:
    if not check.written:
        return check.remark
    worked = Text("limit = {written}", written=check.written)
    return Text("{one}; {other}", one=check.remark, other=worked) if check.remark else worked


def _margin(check: LimitCheck, status: Text) -> Value:
    if math.isnan(check.margin):
        return Value(check.label, status, check.remark, "screen")
    grain = check.quantity.si.size / 100
    margin, measured, limit = (
        Amount(round(value / grain) * grain, check.quantity)
        for value in (check.margin, check.measured, check.limit)
    )
    how = Text(
        "{measured} against {limit}: {status}", measured=measured, limit=limit, status=status
    )
    return Value(Text("Margin: {what}", what=check.label), margin, how, "screen")


def _result(check: LimitCheck) -> dict[str, Any]:
    measured = check.judgement.measured
    return {
        "check": check.key,
        "status": check.status,
        "load_n": check.load,
        "cycle": check.cycle,
        "judged_at_n": None if check.status == "incomplete" else check.judgement.load,
        "limit": check.limit,
        "measured": check.measured,
        "measured_range": measured and [measured.low, measured.high],
        "interpolated": check.is_interpolated,
        "margin": check.margin,
        "unit": check.quantity.base,
        "remark": check.remark and str(check.remark),
        "later_cycle": check.later and str(check.later),
    }


def _sentence(checks: Sequence[LimitCheck], verdict: Verdict) -> Text:
    if verdict == "pass":
        return Text("It meets every limit of the specification.")
    first, *others = (check for check in checks if check.status == verdict)
    why = first.remark or (Text("not tested") if verdict == "incomplete" else Text("not met"))
    if verdict == "fail" and first.margin <= 0:
        measured, limit = (Amount(value, first.quantity) for value in (first.measured, first.limit))
        why = Text("{measured} against a limit of {limit}", measured=measured, limit=limit)
        why = Text("{one}; {other}", one=why, other=first.remark) if first.remark else why
    what = Text("{what}: {why}", what=first.label, why=why)
    if others:
        what = Text("{what}; and {count} more", what=what, count=len(others))
    if verdict == "fail":
        return Text("It does not meet the specification ({what}).", what=what)
    return Text("The test does not show whether it meets the specification ({what}).", what=what)
