"""The conclusion of a nail test, in sentences for the first page of its report."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from daq.messages import Amount, Text
from daq.quantities import FORCE, MOVEMENT, PRESSURE


def conclusion_sentences(results: Mapping[str, Any]) -> Iterator[Text]:
    if not results["max_load_n"] > 0:
        yield Text("No load was recorded on the nail.")
        return
    load, moved = Amount(results["max_load_n"], FORCE), Amount(results["max_movement_m"], MOVEMENT)
    yield Text("The nail was loaded to {load} and moved {moved}.", load=load, moved=moved)
    found = results["bond"]
    bond, predicted = (Amount(found[key], PRESSURE) for key in ("measured_pa", "predicted_pa"))
    if found["status"] == "measured":
        yield Text("It pulled out at {load}, at a bond stress of {bond}.", load=load, bond=bond)
    elif not math.isnan(bond.value):
        yield Text("No pull-out was recorded, so its bond strength is at least {bond}.", bond=bond)
    if not math.isnan(found["ratio"]):
        yield Text("The predicted bond strength was {bond}.", bond=predicted)
    locked, lifted = (Amount(results[key], FORCE) for key in ("lock_off_load_n", "lift_off_load_n"))
    if not math.isnan(locked.value + lifted.value):
        yield Text(
            "It was locked off at {locked}, and had lifted off by {lifted}.",
            locked=locked,
            lifted=lifted,
        )
