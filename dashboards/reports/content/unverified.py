"""The report's list of the rules that have not been checked against their codes' own text."""

from collections.abc import Iterable

from daq.messages import Text
from dashboards.reports.content.composer import Composer
from rig.core.findings import Value


def unverified_rules(page: Composer, values: Iterable[Value]) -> None:
    """Adds the section that lists the unverified rules, from each value's remark."""
    rules = dict.fromkeys((value.label, value.remark or "") for value in values)
    if not rules:
        return
    page.section(Text("Basis of the rules"))
    page.prose(
        Text(
            "The rules below are taken from secondary sources, and have not been checked against "
            "the text of the codes themselves. They should be confirmed against the editions that "
            "the contract specifies."
        )
    )
    page.particulars([Value(label, what) for label, what in rules])
