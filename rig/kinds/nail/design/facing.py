"""The facing's check in punching and flexure, for the nail forces that the factors count on."""

import math
from collections.abc import Iterator

from analysis.nail.anchorage import MOST_BONDED
from analysis.nail.wall import Row, Wall
from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT, PERCENT
from rig.core.findings import Findings, Value
from rig.kinds.nail.design.wall_case import STEEL


def head_force(wall: Wall, row: Row, pull: float) -> float:
    """A pretension bears on the head whole."""
    return max(wall.head_share * pull, row.pretension)


def check(wall: Wall, greatest_pull: float) -> Findings:
    if not wall.rows:
        return Findings({"facing": None})
    facing, head = wall.facing, max(head_force(wall, row, greatest_pull) for row in wall.rows)
    needed = facing.thickness_for(head)
    thickness = facing.thickness or needed
    steel = facing.steel_for(head, thickness, wall.squareness)
    punching, flexure = facing.allowed_in_punching(), facing.allowed_in_flexure(wall.squareness)
    limits = (
        wall.strongest_pull < wall.nail.yield_load and greatest_pull > 0.995 * wall.strongest_pull
    )
    share = Text(
        "{share} of a nail's force, or its pretension", share=Amount(wall.head_share, PERCENT)
    )
    values = [
        Value(Text("Greatest force on a head"), Amount(head, FORCE), share),
        Value(Text("Facing needed for punching"), Amount(needed, MOVEMENT)),
        Value(
            Text("Steel needed for flexure"),
            Amount(steel, STEEL),
            Text(
                "at the heads and between them together, in {thickness} of facing",
                thickness=Amount(thickness, MOVEMENT),
            ),
        ),
    ]
    allowed = {Text("Allowed in punching"): punching, Text("Allowed in flexure"): flexure}
    values += [Value(k, Amount(v, FORCE)) for k, v in allowed.items() if math.isfinite(v)]
    results = {
        "head_force_n": head,
        "thickness_needed_m": needed,
        "steel_needed_m2_m": steel,
        "allowed_in_punching_n": punching,
        "allowed_in_flexure_n": flexure,
        "limits_the_nails": limits,
    }
    return Findings({"facing": results}, values, warnings=list(_warnings(wall, limits)))


def excessive_pretensions(wall: Wall) -> Iterator[Text]:
    for number, row in enumerate(wall.rows, 1):
        if row.pretension > wall.allowed_head_force * (1 + 1e-9):
            yield Text("Row {number}'s pretension is more than the facing allows.", number=number)
        if row.bonded_length >= MOST_BONDED * row.length:
            yield Text("Row {number}'s pretension is more than its bond holds.", number=number)


def _warnings(wall: Wall, limits: bool) -> Iterator[Text]:
    if limits:
        yield Text(
            "The facing limits each nail to {force}, and the factors count on no more.",
            force=Amount(wall.strongest_pull, FORCE),
        )
    yield from excessive_pretensions(wall)
