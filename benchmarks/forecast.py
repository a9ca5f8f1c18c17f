"""Scores the pile forecast on real load tests, leaving each pile out of its own fit.

    python benchmarks/forecast.py FOLDER

FOLDER holds pileNN.csv files of load in kN and settlement in mm. The constants printed first
are those of analysis/pile/forecast.py.
"""

import sys
from collections.abc import Iterator
from dataclasses import astuple, dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from analysis.arrays import Floats
from analysis.loadtest.history import LoadHistory
from analysis.pile.first_loading import VirginCurve, virgin_curve
from analysis.pile.forecast import (
    FITTED,
    MIN_POINTS,
    CurveTrend,
    ForecastConstants,
    forecast,
    plunge_chance,
    plunge_settlement,
)


@dataclass(frozen=True)
class Trial:
    """A test cut short, and one of its later readings."""

    pile: str
    rows: Floats  # load and settlement, loaded rows only
    curve: VirginCurve
    load: float
    settlement: float


def read_tests(folder: Path) -> dict[str, Floats]:
    paths = sorted(folder.glob("pile*.csv"))
    tables = {path.stem: np.loadtxt(path, delimiter=",", skiprows=1) for path in paths}
    return {name: rows[rows[:, 0] > 0] * [1e3, 1e-3] for name, rows in tables.items()}


def cuts(tests: dict[str, Floats], least_rows: int) -> Iterator[list[Trial]]:
    for pile, rows in tests.items():
        for count in range(least_rows, len(rows)):
            curve = virgin_curve(LoadHistory.from_rows(None, *rows[:count].T))
            yield [Trial(pile, rows[:count], curve, *later) for later in rows[count:]]


def within(trials: list[Trial], least: float, most: float) -> list[Trial]:
    return [trial for trial in trials if least <= trial.settlement / trial.rows[-1, 1] <= most]


def scored_trials(tests: dict[str, Floats]) -> list[Trial]:
    """From the fourth loaded row on, the last later row that settled 1.5 to 5 times as far."""
    return [trial for cut in cuts(tests, 4) for trial in within(cut, 1.5, 5)[-1:]]


def training_trials(tests: dict[str, Floats]) -> list[Trial]:
    return [trial for cut in cuts(tests, 3) for trial in within(cut, 1.2, 8)]


def chin_through_last_three(trial: Trial) -> float:
    load, settlement = trial.rows[-3:].T
    line = np.polyfit(settlement, settlement / load, 1)
    return float(trial.settlement / np.polyval(line, trial.settlement))


class Training:
    def __init__(self, trials: list[Trial]) -> None:
        self.piles = np.array([trial.pile for trial in trials])
        self.outlooks = np.array([astuple(CurveTrend.of(trial.curve)) for trial in trials])
        self.targets = np.array([(trial.load, trial.settlement) for trial in trials])

    def fit(self, without: str = "") -> ForecastConstants:
        kept = self.piles != without
        outlook, (load, settlement) = CurveTrend(*self.outlooks[kept].T), self.targets[kept].T
        _, which, counts = np.unique(self.piles[kept], return_inverse=True, return_counts=True)
        truth, reach = np.log(load / outlook.load), outlook.reach(settlement)

        def misfit(values: Floats) -> Floats:
            # Near to least absolute error, with long records weighted down.
            error = (outlook.gain(settlement, ForecastConstants(*values)) - truth) / reach / 0.03
            loss = (np.hypot(1, error) - 1) / np.sqrt(counts[which])
            return np.asarray(np.copysign(np.sqrt(loss), error))

        start, bounds = [2, 0.3, 0.05], ([0.1, -1, 0], [20, 2, 0.5])
        shape = ForecastConstants(
            *least_squares(misfit, start, bounds=bounds, ftol=1e-5).x.tolist()
        )
        errors = (truth - outlook.gain(settlement, shape)) / outlook.spread(settlement, shape)
        width = np.quantile(np.abs(errors), 0.9, weights=1 / counts[which], method="inverted_cdf")
        return replace(shape, half_width=float(width))


def score(trials: list[Trial], constants: dict[str, ForecastConstants]) -> dict[str, float]:
    found = [forecast(t.curve, np.array([t.settlement]), constants[t.pile]) for t in trials]
    load, low, high = np.array([(f.load[0], f.low[0], f.high[0]) for f in found]).T
    truth = np.array([trial.load for trial in trials])
    return errors(load, trials) | {
        "inside": float(np.mean((low <= truth) & (truth <= high))),
        "below it": float(np.mean(truth < low)),
        "width": float(np.median((high - low) / load)),
    }


def errors(loads: Floats, trials: list[Trial]) -> dict[str, float]:
    error = np.abs(loads / [trial.load for trial in trials] - 1)
    return {"median": float(np.median(error)), "90th": float(np.percentile(error, 90))}


def baseline(trials: list[Trial]) -> dict[str, float]:
    return errors(np.array([chin_through_last_three(trial) for trial in trials]), trials)


def report_plunges(tests: dict[str, Floats], constants: dict[str, ForecastConstants]) -> None:
    steps = [cut[0] for cut in cuts(tests, 3)]
    chance = np.array([plunge_chance(s.curve, s.load, constants[s.pile]) for s in steps])
    plunged = np.array([step.settlement > plunge_settlement(step.curve) for step in steps])
    print(f"\nNext increments: {len(steps)}, of which {plunged.sum()} plunged")
    for low, high in [(0, 0.05), (0.05, 0.25), (0.25, 0.5), (0.5, 1.01)]:
        given = (low <= chance) & (chance < high)
        print(
            f"  chance from {low:4.0%}: {given.sum():3} increments, {plunged[given].sum()} plunged"
        )


def main(folder: Path) -> None:
    tests = read_tests(folder)
    training = Training(training_trials(tests))
    print(f"Fitted to all {len(tests)} piles: {training.fit()}")
    left_out = {pile: training.fit(without=pile) for pile in tests}
    scored = scored_trials(tests)
    groups = {
        "The benchmark": scored,
        "Of those, where the curve had bent": [
            t for t in scored if CurveTrend.of(t.curve).slope < 0.7
        ],
        "From three rows only": [t for t in training_trials(tests) if len(t.rows) == MIN_POINTS],
        **{
            f"Every later row, {least} to {most} times as far": [
                trial for cut in cuts(tests, 3) for trial in within(cut, least, most)
            ]
            for least, most in [(1.05, 1.5), (1.5, 5), (5, 20)]
        },
    }
    for name, trials in groups.items():
        print(f"\n{name}: {len(trials)} forecasts")
        for method, figures in {
            "Chin, last three": baseline(trials),
            "pile left out": score(trials, left_out),
            "as shipped": score(trials, dict.fromkeys(tests, FITTED)),
        }.items():
            print(f"  {method:18}", *(f"{key} {value:6.1%} " for key, value in figures.items()))
    report_plunges(tests, left_out)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
