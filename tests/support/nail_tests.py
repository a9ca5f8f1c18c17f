"""Made-up nail tests to FHWA's schedules, and the verdict that each deserves by GEC-7's rules.

Nothing here uses georig. Loads are in kN, movements in mm and times in minutes.
"""

import math
import random

import numpy as np

FREE, IN_JACK, BONDED, HOLE, BAR, BOND = 3.0, 0.5, 4.0, 0.1, 0.025, 100.0  # m and kPa
VERIFICATION = BOND * math.pi * HOLE * BONDED
STIFFNESS = 200e6 * math.pi * BAR**2 / 4 / 1000  # kN, over the mm that a metre stretches
FORMS = ("restarting", "clock", "clock without minute zero", "logger")
_MINUTES = (1, 2, 4, 5, 6, 10, 20, 30, 50, 60)


def nail_case(procedure):
    nail = {"hole_diameter": f"{HOLE} m", "bar_diameter": f"{BAR} m", "depth": "2 m"}
    nail |= {"effective_length": f"{BONDED} m", "influence_radius": "1 m", "inclination": "15 deg"}
    return {
        "kind": "nail",
        "programme": {"procedure": procedure, "bond_strength": f"{BOND} kPa"},
        "nail": nail | {"yield_strength": "500 MPa", "grout_strength": "21 MPa"},
        "bar": {"free_length": f"{FREE} m", "jack_length": f"{IN_JACK} m"},
    }


def made_nail(seed):
    """Its procedure, its columns by their headings, what is wrong with it, and its true verdict."""
    chance, form = random.Random(seed), FORMS[seed % len(FORMS)]
    is_proof = chance.random() < 0.5
    fault = chance.choice(
        ["", "", "creeps", "stiff", "short", "sags", "stops", "pulls out", "high"]
    )
    creep = chance.choice([1.3, 2.6]) if fault == "creeps" else chance.uniform(0.05, 0.8)
    peak = VERIFICATION * (0.75 if is_proof else 1)
    holds = [(0.17, 2), (0.33, 2), (0.5, 2), (0.67, 2), (0.83, 2), (1, 60 if creep > 1 else 10)]
    if not is_proof:
        holds = [(s, 60 if s == 0.75 else 10) for s in (0.13, 0.25, 0.38, 0.5, 0.63, 0.75, 0.88, 1)]
    creep_step = 5
    if fault == "short":
        holds[creep_step] = (holds[creep_step][0], 6)
    holds = holds[: -1 if fault == "stops" else None]
    length = 0.55 * FREE if fault == "stiff" else FREE + IN_JACK + 0.3 * BONDED
    creep *= 0.02 if fault == "stiff" else 1
    steps, crept = [(0.025 * peak, 1, lambda m: 0.0, 0)], 0.0
    for place, (share, minutes) in enumerate(holds):
        load = share * peak * (1.04 if fault == "high" else 1)
        rate = creep * (1 if place == creep_step else 0.1)
        rate = 14 if fault == "pulls out" and place == len(holds) - 1 else rate
        start = (load - 0.025 * peak) * length / STIFFNESS + crept

        def movement(minute, start=start, rate=rate):
            return start + rate * (math.log10(minute) + 0.2 if minute >= 1 else 0.2 * minute)

        steps.append((load, minutes, movement, 0.04 * (fault == "sags" and place == creep_step)))
        crept += movement(minutes) - start
    steps.append((0.025 * peak, 1, lambda m: crept, 0))
    truth = {"": "pass", "high": "pass", "stiff": "fail", "pulls out": "fail"}.get(fault)
    if fault == "creeps":  # a proof test has a second chance, of 2 mm from 6 to 60 min
        truth = "pass" if is_proof and creep < 2 else "fail"
    procedure = "fhwa-proof" if is_proof else "fhwa-verification"
    return procedure, _columns(steps, form), f"{form}; {fault}", truth or "incomplete"


def _columns(steps, form):
    rows, clock = [(0, 0, 0)], 0.0
    for load, minutes, movement, sag in steps:
        read = [m for m in _MINUTES if m <= minutes]
        read = {"clock": [0, *read], "logger": np.arange(0, minutes + 0.01, 1 / 12)}.get(form, read)
        clock += {"restarting": 0, "logger": 1 / 12}.get(form, 1)
        rows += [(clock + m, load * (1 - sag * (m > 3)), round(movement(m), 3)) for m in read]
        clock += 0 if form == "restarting" else minutes
    return dict(zip(["Time (min)", "Load (kN)", "Dial (mm)"], np.array(rows).T, strict=True))
