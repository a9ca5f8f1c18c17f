"""The conclusion on a grout report's first page: what was measured, then what the models give."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from daq.messages import Amount, Text
from daq.quantities import MOVEMENT, PERCENT, PRESSURE, TENSION, TIME, Quantity
from rig.core.findings import NEW_PARAGRAPH
from rig.kinds.grout.model import REGIMES, GroutModel


def conclusion(
    results: Mapping[str, Any], suspect: Collection[str], model: GroutModel | None
) -> Iterator[Text]:
    """Yields the sentences. `suspect` has the keys of results that a faulty sensor affects.

    A sentence is left out if the run lacks its figures.
    """

    def stated(key: str, quantity: Quantity) -> Amount | Text:
        amount = Amount(results[key], quantity)
        return Text("{value} (see Data quality)", value=amount) if key in suspect else amount

    if not (results["peak_pressure_pa"] > 0 and results["injection_duration_s"] > 0):
        yield Text("No injection was recorded.")
        return
    yield Text(
        "Grout was injected for {time}, at a pressure of up to {peak}.",
        time=Amount(round(results["injection_duration_s"]), TIME),
        peak=stated("peak_pressure_pa", PRESSURE),
    )
    if math.isfinite(results[key := "peak_inner_tension_n_m"]):
        yield Text("The inner ring's hoop tension peaked at {peak}.", peak=stated(key, TENSION))
    yield _bulb(results)
    if model:
        yield NEW_PARAGRAPH
        yield from _kleyner(results)
        yield Text("By the cavity model the soil was {regime}.", regime=REGIMES[results["regime"]])
        if math.isfinite(results["effective_diameter_m"]):
            yield NEW_PARAGRAPH
            yield _predicted_bulb(results)
            yield model.track_record


def _bulb(results: Mapping[str, Any]) -> Text:
    bulb, expansion = results["bulb_diameter_m"], results["measured_expansion_m"]
    if math.isnan(bulb):
        return Text("No measurement of the bulb has been entered.")
    if math.isnan(expansion):
        return Text("The bulb was measured at {bulb}.", bulb=Amount(bulb, MOVEMENT))
    return Text(
        "The bulb was measured at {bulb}, which is a radial expansion of {expansion}.",
        bulb=Amount(bulb, MOVEMENT),
        expansion=Amount(expansion, MOVEMENT),
    )


def _kleyner(results: Mapping[str, Any]) -> Iterator[Text]:
    if math.isfinite(rmse := results["rmse_pa"]):
        yield Text(
            "The inner ring differed from Kleyner's model by {rmse} (root mean square), which is "
            "{share} of the peak pressure.",
            rmse=Amount(rmse, PRESSURE),
            share=Amount(round(rmse / results["peak_pressure_pa"], 3), PERCENT),
        )


def _predicted_bulb(results: Mapping[str, Any]) -> Text:
    here, field = (Amount(results[f"{k}_diameter_m"], MOVEMENT) for k in ("effective", "field"))
    if math.isnan(field.value):
        return Text("The predicted diameter in the cylinder is {here}.", here=here)
    return Text(
        "The predicted diameter is {here} in the cylinder, and {field} in the field.",
        here=here,
        field=field,
    )
