"""The staged wall: its processor time, and how much its mesh and its assumptions matter."""

import sys
import time

from rig.kinds.nail.case import predict
from rig.predicting.examples import example

MOST_SECONDS, MOST_CHANGE = 60, 0.05
HALVED = "staged.refinement=2"
CHANGES = [
    HALVED,
    "staged.depth=20 m",
    "staged.depth=200 m",
    "staged.soil_model=mohr-coulomb",
    "staged.open_share=0 %",
    "staged.least_cohesion=1 t/m2",
    "nail.inclination=5 deg",
]


def movements(*changes: str) -> tuple[list[float], float]:
    """At the last stage, and the seconds taken. Prints them as a row."""
    began = time.process_time()
    found = predict(example("nail-wall", "model=staged", *changes), "", lambda share: None).results
    taken = time.process_time() - began
    keys, walls = ("max_horizontal_m", "max_settlement_m"), ("stages", "plain_stages")
    last = [found[wall][-1][key] for key in keys for wall in walls]
    cells = [f"{1e3 * movement:.2f}" for movement in last]
    cells += [f"{found[key]:.1%}" for key in ("horizontal_reduction", "settlement_reduction")]
    print("|", " | ".join([", ".join(changes) or "None", *cells, f"{taken:.0f}"]), "|", flush=True)
    return last, taken


if __name__ == "__main__":
    print(
        "| Change | Wall | Plain | Settlement | Plain | Wall gains | Settlement gains | Time (s) |"
    )
    print("|---" * 8 + "|")
    usual, taken = movements()
    changed = {change: movements(change)[0] for change in CHANGES}
    moved = [abs(coarse / fine - 1) for coarse, fine in zip(usual, changed[HALVED], strict=True)]
    print(f"Halving the elements changes a final movement by at most {max(moved):.1%}")
    sys.exit(not (taken < MOST_SECONDS and all(share < MOST_CHANGE for share in moved)))
