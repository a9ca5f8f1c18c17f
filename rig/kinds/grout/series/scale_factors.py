"""Scale factors, which convert an expansion measured in the test cylinder to one in the field."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from daq.errors import InputError
from daq.messages import Amount, Text
from daq.quantities import MOVEMENT, NUMBER
from daq.units import parse_amount
from rig.control.procedure import Field
from rig.kinds.grout.series.bulb_test import BulbTest

SCALE_FACTOR = Field(
    "scale_factor",
    Text("Your own scale factor"),
    example="115 mm = 0.837; 90 mm = 0.892",
    help=Text("One factor, or one for each bore. Without it, the elastic factor is used."),
)
_LEAST, _MOST, _MOST_BORES = 0.05, 1.5, 20
_SAME_BORE = 5e-4  # m


@dataclass(frozen=True)
class ScaleFactors:
    """The factors that the user entered, by bore diameter."""

    by_bore: Mapping[float, float]
    common: float | None  # for every other bore

    @classmethod
    def parse(cls, written: str) -> "ScaleFactors":
        """Reads "0.837", or "115 mm = 0.837; 90 mm = 0.892"."""
        try:
            entries = [_parse_entry(part) for part in re.split(r";|,\s", written) if part.strip()]
            if len(dict(entries)) < len(entries) or len(entries) > _MOST_BORES:
                raise InputError(
                    Text("give one factor for each bore, and at most {most}", most=_MOST_BORES)
                )
        except InputError as error:
            why = Text("{what}: {value}", what=Text("Scale factor"), value=error.text)
            raise InputError(why) from None
        by_bore = {bore: factor for bore, factor in entries if bore is not None}
        return cls(by_bore, dict(entries).get(None))

    def own(self, bore: float) -> float | None:
        """The user's factor for this bore diameter, if there is one."""
        named = (factor for key, factor in self.by_bore.items() if abs(key - bore) < _SAME_BORE)
        return next(named, self.common)

    def of(self, test: BulbTest) -> float:
        """The factor for a test: the user's, or else the one from elastic theory."""
        return self.own(test.bore) or test.model.cavity.scale_factor

    def warnings(self, tests: Sequence[BulbTest]) -> Iterator[Text]:
        bores = {round(test.bore, 4) for test in tests}
        for key in self.by_bore:
            if not (matching := {bore for bore in bores if abs(key - bore) < _SAME_BORE}):
                yield Text(
                    "No test has a bore of {bore}, so its scale factor is not used.",
                    bore=Amount(key, MOVEMENT),
                )
            bores -= matching
        if self.common and len(bores) > 1:
            yield Text("One scale factor is used for bores of different sizes.")


def _parse_entry(written: str) -> tuple[float | None, float]:
    bore, _, number = written.rpartition("=")
    if not _LEAST <= (factor := parse_amount(number.strip(), NUMBER)) <= _MOST:
        raise InputError(Text("must be from {low} to {high}", low=str(_LEAST), high=str(_MOST)))
    return round(parse_amount(bore.strip(), MOVEMENT), 6) if bore else None, factor
