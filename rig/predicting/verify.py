"""Every kind's published and reference figures, beside ours."""

from collections.abc import Callable
from itertools import groupby

from daq.messages import Amount, Text
from daq.quantities import NUMBER, PERCENT
from rig.config import discovery
from rig.contract.comparison import Comparison
from rig.core.findings import Findings, Table, Value


def verify(progress: Callable[[float], None]) -> Findings:
    modules = [discovery.load(name, "published") for name in discovery.names("published")]
    lines: list[Comparison] = []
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
        (Text("Verdict"), None),
        (Text("Remark"), None),
    ]
    tables = [
        Table(Text("{words}", words=title), columns, [_row(line) for line in group], unrounded=True)
        for title, group in groupby(lines, lambda line: line.table)
    ]
    misses = sum(line.is_miss for line in lines)
    values = [Value(Text("Figures compared"), str(len(lines))), Value(Text("Misses"), str(misses))]
    return Findings({"comparisons": results, "misses": misses}, values, tables)


def _row(line: Comparison) -> list[str | Amount | float | Text]:
    amounts = [Amount(value, line.quantity) for value in (line.expected, line.ours)]
    verdict = Text("MISS") if line.is_miss else Text("agrees")
    return [line.what, line.source, *amounts, round(line.difference, 4), verdict, line.remark]
