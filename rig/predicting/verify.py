"""Compares our results with every kind's published and reference figures, for `georig verify`."""

from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from daq.messages import Amount, Text
from daq.quantities import NUMBER, PERCENT
from rig.config import discovery
from rig.contract.verification import VerificationRow
from rig.core.findings import Cell, Findings, Table, Value

_CLOSE = 0.05


def verify(progress: Callable[[float], None]) -> Findings:
    modules = [discovery.load(name, "published") for name in discovery.names("published")]
    lines: list[VerificationRow] = []
    for done, module in enumerate(modules):
        lines += module.comparisons(lambda share, n=done: progress((n + share) / len(modules)))
    results = [
        {
            "table": line.table,
            "what": line.what,
            "unit": line.quantity.base,
            "source": line.source,
            "expected": line.expected,
            "published": None if line.source == "reference" else line.expected,
            "ours": line.ours,
            "difference": line.difference,
            "tolerance": line.tolerance,
            "miss": line.is_miss,
            "fitted": line.fitted,
            "remark": line.remark,
        }
        for line in lines
    ]
    columns = [
        (Text("Item"), None),
        (Text("Source"), None),
        (Text("Expected"), NUMBER),
        (Text("Ours"), NUMBER),
        (Text("Difference"), PERCENT),
        (Text("Tolerance"), None),
        (Text("Verdict"), None),
        (Text("Remark"), None),
    ]
    tables = [
        Table(Text("{words}", words=title), columns, [_row(line) for line in group], unrounded=True)
        for title, group in groupby(lines, lambda line: line.table)
    ]
    checks = [line for line in lines if not line.fitted]
    missed = sum(line.is_miss for line in checks)
    # `misses` has always counted every row that misses, fitted or not.
    counts = {
        "checks": len(checks),
        "agreements": len(checks) - missed,
        "misses": sum(line.is_miss for line in lines),
        "fitted": len(lines) - len(checks),
    }
    values = [
        Value(Text("Figures compared"), str(len(lines))),
        Value(Text("Checks"), str(len(checks))),
        Value(Text("Checks that agree"), str(counts["agreements"]), _loose_agreements(checks)),
        Value(Text("Checks that miss"), str(missed)),
        Value(
            Text("Fitted figures"),
            str(counts["fitted"]),
            Text("ours were fitted to these, so they are not checks"),
        ),
    ]
    return Findings({"comparisons": results, **counts}, values, tables)


def _loose_agreements(checks: Sequence[VerificationRow]) -> Text:
    agreeing = [line for line in checks if not line.is_miss]
    return Text(
        "{loose} of them differ by more than {share}; {own} check only our arithmetic",
        loose=sum(abs(line.difference) > _CLOSE for line in agreeing),
        share=Amount(_CLOSE, PERCENT),
        own=sum(line.source == "reference" for line in agreeing),
    )


def _row(line: VerificationRow) -> list[Cell]:
    amounts = [Amount(value, line.quantity) for value in (line.expected, line.ours)]
    percent = np.format_float_positional(100 * line.tolerance, 2, fractional=False, trim="-")
    verdict = Text("MISS") if line.is_miss else Text("fitted") if line.fitted else Text("agrees")
    difference = round(line.difference, 4)
    return [line.what, line.source, *amounts, difference, f"±{percent} %", verdict, line.remark]
