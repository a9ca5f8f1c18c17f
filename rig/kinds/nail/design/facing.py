"""Checks the facing in punching and flexure, for the nail forces that the design relies on."""

import math

from analysis.nail.wall import NailRow, Wall
from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT, PERCENT
from rig.core.findings import Findings, Value
from rig.kinds.nail.design.wall_case import STEEL


def head_force(wall: Wall, row: NailRow, force: float) -> float:
    """The design force on a nail's head.

    It is never less than the pretension that was specified.
    """
    return max(wall.head_share * force, row.pretension, row.specified_pretension)


def facing_findings(wall: Wall, greatest_force: float) -> Findings:
    if not wall.rows:
        return Findings({"facing": None})
    facing, head = wall.facing, max(head_force(wall, row, greatest_force) for row in wall.rows)
    needed = facing.thickness_for(head)
    thickness = facing.thickness or needed
    steel = facing.steel_for(head, thickness, wall.spacing_ratio)
    punching, flexure = facing.allowed_in_punching(), facing.allowed_in_flexure(wall.spacing_ratio)
    limits = (
        wall.greatest_nail_force < wall.nail.yield_load
        and greatest_force > 0.995 * wall.greatest_nail_force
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
    limited = Text(
        "The facing limits each nail to {force}, and the factors count on no more.",
        force=Amount(wall.greatest_nail_force, FORCE),
    )
    return Findings({"facing": results}, values, warnings=[limited] if limits else [])
