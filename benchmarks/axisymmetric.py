"""The axisymmetric model: its time, its mesh halved, and both models side by side."""

import time

import numpy as np

from analysis.pile.axisymmetric.solution import solve
from daq.settings import validate
from rig.kinds.pile.case import PileCase
from rig.predicting.examples import example

if __name__ == "__main__":
    print(
        "| Pile | At 10 mm | At 25 mm | At 40 mm | Base at 40 mm | Time (s) |\n" + "|---" * 6 + "|"
    )
    for number in range(2, 7):
        case = validate(PileCase, example(f"pile-{number}"), "")
        began = time.process_time()
        elements = solve(case.build(), 0.04).curve
        taken, curves = time.process_time() - began, (case.predicted_curve(), elements)
        cells = [
            [np.interp(at, c.settlement, c.load, right=np.nan) for c in curves]
            for at in (0.01, 0.025, 0.04)
        ]
        cells.append([curve.base[-1] for curve in curves])
        pairs = " | ".join(f"{first / 1e3:.0f} / {second / 1e3:.0f}" for first, second in cells)
        print(f"| {number} | {pairs} | {taken:.0f} |", flush=True)
    model = validate(PileCase, example("pile-4"), "").build()
    coarse, fine = (solve(model, 0.04, refinement=split).curve.load[1:] for split in (1, 2))
    print(
        f"Halving pile 4's mesh changes its load by at most {np.abs(coarse / fine - 1).max():.1%}"
    )
