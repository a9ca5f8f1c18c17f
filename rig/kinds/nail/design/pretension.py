"""Warnings about pretension, shared by both models of the wall."""

from collections.abc import Iterator

from analysis.nail.wall import Wall
from daq.messages import Amount, Text
from daq.quantities import FORCE

# A pretension beyond the bar's yield load is refused with the case.
_EXCEEDED = {
    "bond": Text("its bond holds"),
    "facing": Text("the facing allows"),
    "ground": Text("the ground behind the facing bears"),
}


def pretension_warnings(wall: Wall) -> Iterator[Text]:
    """Warns of each row that is locked off at less than its specified pretension."""
    for number, row in enumerate(wall.rows, 1):
        if row.pretension < row.specified_pretension:
            yield Text(
                "Row {number}'s pretension is more than {limit}. Only {force} is counted.",
                number=number,
                limit=_EXCEEDED[row.pretension_limit],
                force=Amount(row.pretension, FORCE),
            )
        elif row.pretensioned and not row.pretension:
            yield Text(
                "Row {number} gets no pretension: nothing would hold it when it is installed.",
                number=number,
            )
