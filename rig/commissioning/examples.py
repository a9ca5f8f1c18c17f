"""Each kind's example rig, from which the set-up starts a new rig file."""

from dataclasses import dataclass
from typing import Any

from rig.config import discovery
from rig.config.rig import Rig, parse_rig, template
from rig.contract.kind import Kind

# Tables that the examples leave out, with the keys that most people want of them.
_ALSO_OFFERED = {
    "details": {"project": "", "specimen": ""},
    "limits": {},
    "acceptance": [{"load": "500 kN", "max_settlement": "10 mm", "max_residual": "6 mm"}],
    "alerts": {"warnings": True, "steps": False},
}
_SELDOM = ("simulated", "interpretation", "strain_levels", "telltales")


@dataclass(frozen=True)
class ExampleRig:
    rig: Rig
    data: dict[str, Any]

    @property
    def offered(self) -> dict[str, Any]:
        """The keys that a form shows unfolded, each with a value to show as a hint."""
        known = self.rig.kind.Settings.model_fields
        also = {key: keys for key, keys in _ALSO_OFFERED.items() if key in known}
        return also | {key: value for key, value in self.data.items() if key not in _SELDOM}

    @property
    def procedure_table(self) -> str | None:
        """The key of the table that holds the loading programme."""
        return next((field.key.partition(".")[0] for field in self.rig.kind.form()), None)


def example_of(kind: str) -> ExampleRig:
    rig = parse_rig(template(kind), f"the {kind} demo")
    return ExampleRig(rig, rig.tables())


def kinds() -> dict[str, type[Kind]]:
    return {name: discovery.load(name, "kind").KIND for name in discovery.names("kind")}
