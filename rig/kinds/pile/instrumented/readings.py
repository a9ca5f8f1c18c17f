"""Collects the embedded gauges' zeroed readings at each step of first loading."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.loadtest.history import CurvePoint, LoadHistory, curve_points
from analysis.loadtest.readings import LoadReadings
from daq.messages import Amount, Text
from daq.quantities import FORCE, LENGTH
from rig.core.findings import Findings, Value
from rig.kinds.pile.instrumented.settings import StrainLevel
from rig.kinds.pile.settings import PileSettings

_NO_LOAD = 0.01  # of the largest
_END_OF_HOLD, _MOST_AVERAGED = 4, 10  # its last quarter; rows


@dataclass(frozen=True)
class LevelReadings:
    """The strains at one level, with an entry for each load."""

    number: int
    settings: StrainLevel
    strain: Floats  # positive under the test's load; NaN where no gauge had a reading
    gauges: Floats  # a column for each, signed alike

    @property
    def depth(self) -> Amount:
        return Amount(self.settings.depth, LENGTH)

    @property
    def gauges_used(self) -> list[int]:
        return [int(count) for count in np.isfinite(self.gauges).sum(axis=1)]


@dataclass(frozen=True)
class GaugeReadings:
    """The readings of all embedded gauges, with one entry for each load higher than any before."""

    load: Floats
    settlement: Floats
    levels: Sequence[LevelReadings]
    shortenings: Floats  # a column for each telltale
    zero_load: float

    @classmethod
    def of(cls, settings: PileSettings, history: LoadHistory, zero_load: float) -> "GaugeReadings":
        """Collects the readings. `zero_load` is the load at which the rig zeroed the gauges.

        An import uses its first row's.
        """
        before = history.cleaning.before_loading if history.cleaning else None
        zero_load = before.load.value.item(-1) if before else zero_load
        zero_load = zero_load if zero_load > _NO_LOAD * history.peak else 0.0
        held, highest = list[LoadReadings](), max(zero_load, _NO_LOAD * history.peak)
        for point in curve_points(history.steps):
            if history.tolerance.exceeds(point.load.value, highest):
                held.append(_rows_of(point, history.is_imported))
                highest = point.load.value

        def read(names: Sequence[str]) -> Floats:
            zeros = [_mean_at_end(before.columns[name]) if before else 0.0 for name in names]
            table = [[_mean_at_end(rows.columns[name]) for name in names] for rows in held]
            return np.asarray(np.reshape(table, (len(held), len(names))) - zeros)

        levels = settings.strain_levels
        strains = read([f"level_{number}_strain" for number in range(1, len(levels) + 1)])
        # Gauges count tension as positive and many loggers compression; the load shows which.
        sign = math.copysign(1.0, np.nansum(strains))
        return cls(
            np.array([_mean_at_end(rows.load.value) - zero_load for rows in held]),
            np.array([rows.movement.value[-1] for rows in held]),
            [
                LevelReadings(
                    place + 1, level, sign * strains[:, place], sign * read(level.channels)
                )
                for place, level in enumerate(levels)
            ],
            read([telltale.channel for telltale in settings.telltales]),
            zero_load,
        )

    @property
    def working_levels(self) -> list[LevelReadings]:
        return [level for level in self.levels if np.isfinite(level.strain).any()]

    def findings(self, tension: bool) -> Findings:
        """Reports the zero reading, and the state of each level's gauges."""
        which = Text("the reading just before the test's first load")
        if self.zero_load:
            which = Text(
                "the reading under {load}; the loads with depth are those added since",
                load=Amount(self.zero_load, FORCE),
            )
        residual = Text(
            "Residual load from installation is not included. Where there is any, the shaft's "
            "share is overstated and the base's understated; their sum is right."
        )
        if tension:
            residual = Text("Residual load from installation is not included.")
        zero = {"at": "start_of_test", "load_n": self.zero_load, "residual_load_included": False}
        return Findings(
            {"gauge_zero": zero},
            [Value(Text("Zero of the gauges in the pile"), which, residual)],
            warnings=[doubt for level in self.levels for doubt in self._level_warnings(level)],
        )

    def _level_warnings(self, level: LevelReadings) -> Iterator[Text]:
        names, used = level.settings.channels, np.array(level.gauges_used)
        if not len(used):
            return
        if not np.isfinite(level.strain).any():
            yield Text(
                "The level at {depth} has no zero or no readings, and is left out.",
                depth=level.depth,
            )
            return
        if (partly := (used > 0) & (used < len(names))).any():
            lost = np.flatnonzero(np.isnan(level.gauges[partly]).any(axis=0))
            yield Text(
                "The level at {depth} has lost {names}, first at {load}. There its load rests on "
                "the gauges that are left, and may include bending.",
                depth=level.depth,
                names=", ".join(names[place] for place in lost),
                load=Amount(self.load[partly][0], FORCE),
            )
        if not used.all():
            yield Text(
                "The level at {depth} has no reading at some loads, first at {load}.",
                depth=level.depth,
                load=Amount(self.load[used == 0][0], FORCE),
            )


def _rows_of(point: CurvePoint, whole_hold: bool) -> LoadReadings:
    rows = point.hold.readings
    return rows if whole_hold and point.is_held else rows[point.row : point.row + 1]


def _mean_at_end(values: Floats) -> float:
    """The mean of a hold's last rows.

    Friction is a small difference of strains, so noise matters.
    """
    good = values[np.isfinite(values)]
    count = min(len(good) // _END_OF_HOLD, _MOST_AVERAGED) or 1
    return float(good[-count:].mean()) if len(good) else math.nan
