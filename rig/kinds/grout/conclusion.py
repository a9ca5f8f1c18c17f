"""What an injection showed, in sentences for the first page of its report."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from daq.messages import Amount, Text
from daq.quantities import MOVEMENT, PERCENT, PRESSURE, TIME


def conclusion(results: Mapping[str, Any]) -> Iterator[Text]:
    """A sentence whose figures the run lacks is left out."""
    peak, lasted = results["peak_pressure_pa"], results["injection_duration_s"]
    if not (peak > 0 and lasted > 0):
        yield Text("No injection was recorded.")
        return
    yield Text(
        "Grout was injected for {time}, at a pressure of up to {peak}.",
        time=Amount(round(lasted), TIME),
        peak=Amount(peak, PRESSURE),
    )
    yield from _rings(results)
    yield from _regime(results)
    yield from _diameter(results)


def _rings(results: Mapping[str, Any]) -> Iterator[Text]:
    ring, wall, rmse = (
        results[f"{k}_pa"] for k in ("inner_ring_pressure", "wall_pressure", "rmse")
    )
    if math.isnan(rmse):
        yield Text("The run lacks what is needed to compare the rings with Kleyner's model.")
        return
    yield Text(
        "The inner ring differed from Kleyner's model by {rmse} (root mean square), which is "
        "{share} of the peak pressure.",
        rmse=Amount(rmse, PRESSURE),
        share=Amount(round(rmse / results["peak_pressure_pa"], 3), PERCENT),
    )
    if math.isfinite(ring + wall):
        yield Text(
            "At the end of the injection it read {ring}, where the model gives {wall}.",
            ring=Amount(ring, PRESSURE),
            wall=Amount(wall, PRESSURE),
        )
    if fitted := results["fit"].get("rmse_pa"):
        yield Text(
            "With the model fitted to the ring, the difference is {rmse}.",
            rmse=Amount(fitted, PRESSURE),
        )


def _regime(results: Mapping[str, Any]) -> Iterator[Text]:
    if not (regime := results.get("regime")):
        return
    first, limit = (Amount(results[f"{k}_pressure_pa"], PRESSURE) for k in ("critical", "limit"))
    yield {
        "elastic": Text(
            "By the cavity model the soil stayed elastic, below its critical pressure of {first}.",
            first=first,
        ),
        "elasto-plastic": Text(
            "By the cavity model the soil became elasto-plastic: the peak passed the critical "
            "pressure of {first}, but not the limit pressure of {limit}.",
            first=first,
            limit=limit,
        ),
        "plastic": Text(
            "By the cavity model the soil became plastic: the peak passed the limit pressure of "
            "{limit}.",
            limit=limit,
        ),
    }[regime]


def _diameter(results: Mapping[str, Any]) -> Iterator[Text]:
    here, field, bulb = (
        Amount(results[f"{key}_diameter_m"], MOVEMENT) for key in ("effective", "field", "bulb")
    )
    if math.isfinite(here.value + field.value):
        yield Text(
            "The predicted diameter is {here} in the cylinder, and {field} in the field.",
            here=here,
            field=field,
        )
    elif math.isfinite(here.value):
        yield Text("The predicted diameter in the cylinder is {here}.", here=here)
    if math.isfinite(bulb.value):
        yield Text("The bulb was measured at {bulb}.", bulb=bulb)
    else:
        yield Text("No measurement of the bulb has been entered.")
