"""The direction of a pile test, compression or tension, and the labels that depend on it."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field

from daq.messages import Text
from daq.quantities import MOVEMENT
from daq.settings import parse_toml, read_text
from rig.core.findings import Axis, Findings, Value
from rig.loadtest.schedule import shipped_names

PROCEDURES = Path(__file__).with_name("procedures")

# The ground models cover only compression.
NOT_PREDICTED = {
    "status": "not_applicable",
    **dict.fromkeys(["model", "adhesion_pa", "base_modulus_pa", "rms_n"]),
}
NO_MODEL = Findings(
    {**NOT_PREDICTED, "direction": "tension", "curve": []},
    [Value(Text("Model"), Text("not applicable"), Text("for compression only"))],
)

DIRECTION = Field(title="Direction", description="Whether the pile is pushed or pulled.")


@cache
def shipped_directions() -> dict[str, str]:
    """The direction of each shipped procedure, by its name."""
    return {
        name: parse_toml(read_text(PROCEDURES / f"{name}.toml"), name)["direction"]
        for name in shipped_names(PROCEDURES)
    }


def stated_direction(tables: Mapping[str, Any]) -> Any:
    """The direction that a file states, or else that of its shipped procedure, or else None."""
    programme = tables.get("programme")
    name = programme.get("procedure") if isinstance(programme, dict) else None
    if "direction" in tables or not isinstance(name, str):
        return tables.get("direction")
    return shipped_directions().get(name)


def movement_series(tension: bool) -> str:
    return "uplift" if tension else "settlement"


def movement_label(tension: bool) -> Text:
    return Text("Uplift") if tension else Text("Settlement")


def largest_label(tension: bool) -> Text:
    return Text("Largest uplift") if tension else Text("Largest settlement")


def movement_axis(tension: bool) -> Axis:
    """The movement's axis, which points the way that the pile moves."""
    return Axis(movement_label(tension), MOVEMENT, downward=not tension)


def with_uplift_keys(results: Any) -> Any:
    """Copies each settlement key to an uplift key, so that programs can use either."""
    if isinstance(results, list):
        return list(map(with_uplift_keys, results))
    if not isinstance(results, Mapping):
        return results
    both: dict[str, Any] = {}
    for key, value in results.items():
        twins = key.replace("settlement_m", "uplift_m"), key.replace("uplift_m", "settlement_m")
        both |= dict.fromkeys([key, *twins], with_uplift_keys(value))
    return both
