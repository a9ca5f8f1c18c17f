"""Checks the SPT correlations and the load-transfer model against their sources, for `verify`."""

import math
from collections.abc import Callable

import numpy as np

from analysis.pile import correlations
from analysis.pile.load_transfer import LoadTransfer
from analysis.pile.model import Base, Interface, Layer, Pile, PileModel
from daq.quantities import FORCE, NUMBER, PERCENT, PRESSURE, STRESS
from rig.contract.verification import VerificationRow

# Table 2 of Kwon, Jeon, Kim & Kim: N on the shaft and at the base, back-analysed c and Eb.
TABLE_2 = {
    2: (443, 750, 70e3, 85e6),
    3: (214, 500, 200e3, 50e6),
    4: (250, 500, 40e3, 60e6),
    5: (356, 500, 50e3, 55e6),
    6: (619, 750, 70e3, 150e6),
}
OUTLIER = 3
_SCATTER, _PRINTED, _NUMERICAL = 0.15, 0.01, 0.002
_TWO_DIGITS = 0.005 / 0.11  # the rounding of the printed slope


def comparisons(progress: Callable[[float], None]) -> list[VerificationRow]:
    found = [*_table_2(), *_refits(), *_randolph_wroth()]
    progress(1.0)
    return found


def _table_2() -> list[VerificationRow]:
    table = "Pile: Table 2 from the SPT correlations, which the paper fitted to it"
    adhesions, moduli = [], []
    for number, (shaft_n, base_n, adhesion, modulus) in TABLE_2.items():
        what, ours = f"pile {number}, c at N = {shaft_n}", correlations.adhesion(shaft_n)
        remark = "the paper leaves this pile out of its line" if number == OUTLIER else ""
        remark = "probably a misprint for 80 kPa: see the refit" if number == 6 else remark
        adhesions.append(
            VerificationRow(table, what, adhesion, ours, PRESSURE, _SCATTER, remark, "published")
        )
        what, ours = f"pile {number}, Eb at N = {base_n}", correlations.base_modulus(base_n)
        remark = "the table has both 85 and 150 MPa at this N" if base_n == 750 else ""
        moduli.append(
            VerificationRow(table, what, modulus, ours, STRESS, _SCATTER, remark, "published")
        )
    return adhesions + moduli


def _refits() -> list[VerificationRow]:
    shaft_n, base_n, adhesion, modulus = np.array(list(TABLE_2.values())).T
    kept = np.array(list(TABLE_2)) != OUTLIER
    slope, intercept = np.polyfit(shaft_n[kept], adhesion[kept], 1)
    growth, factor = np.exp(np.polyfit(base_n, np.log(modulus), 1))
    mended = np.where(np.array(list(TABLE_2)) == 6, 80e3, adhesion)
    mended_slope, mended_intercept = np.polyfit(shaft_n[kept], mended[kept], 1)
    not_a_fit = "least squares on the table as printed, without pile 3"
    misprint = "this gives the printed line, so pile 6's 70 kPa is probably a misprint"
    rounded = f"the paper rounds {growth:.5f} to 1.003"
    rows = [
        ("c at N = 0", 12.93e3, intercept, PRESSURE, not_a_fit),
        ("c per blow", 0.11e3, slope, PRESSURE, not_a_fit),
        ("c at N = 0, with pile 6 at 80 kPa", 12.93e3, mended_intercept, PRESSURE, misprint),
        (
            "c per blow, with pile 6 at 80 kPa",
            0.11e3,
            mended_slope,
            PRESSURE,
            "printed to two digits",
        ),
        ("Eb at N = 0", 12.94e6, factor, STRESS, ""),
        ("Eb factor per blow", 1.003, growth, NUMBER, ""),
    ]
    table = "Pile: the SPT correlations refitted to Table 2"
    found = []
    for what, printed, ours, quantity, remark in rows:
        tolerance = _TWO_DIGITS if "c per blow" in what else _PRINTED
        found.append(
            VerificationRow(table, what, printed, ours, quantity, tolerance, remark, "published")
        )
    at_750 = correlations.base_modulus(750), factor * growth**750
    return [*found, VerificationRow(table, "Eb at N = 750", *at_750, STRESS, _PRINTED, rounded)]


def _randolph_wroth() -> list[VerificationRow]:
    table, settlement = "Pile: load transfer against Randolph & Wroth's closed form", 1e-3
    found = []
    for slenderness, ground_modulus in [(10, 20e6), (25, 120e6), (60, 50e6), (25, 2e9)]:
        pile = Pile(0.4, 0.4 * slenderness, 25e9)
        # Their pile is bonded to the ground, so the interface is made rigid and unbreakable.
        ground = Layer(100.0, 2e4, ground_modulus, 0.3, 0.0, 0.0, 1e9)
        model = PileModel(pile, (ground,), Base(ground_modulus), Interface(peak_slip=1e-6))
        ours = LoadTransfer(model).curve(np.array([settlement]))
        stiffness, share = _closed_form(pile, ground)
        case = f"L/D = {slenderness}, E = {ground_modulus / 1e6:g} MPa"
        load, on_base = float(ours.load[0]), float(ours.base[0] / ours.load[0])
        found += [
            VerificationRow(
                table, f"{case}: load at 1 mm", stiffness * settlement, load, FORCE, _NUMERICAL
            ),
            VerificationRow(table, f"{case}: share on the base", share, on_base, PERCENT, _PRINTED),
        ]
    return found


def _closed_form(pile: Pile, ground: Layer) -> tuple[float, float]:
    """Head stiffness and the base's share, for a compressible pile in uniform ground."""
    radius, shear, poisson = pile.diameter / 2, ground.shear_modulus, ground.poisson
    slenderness, stiffness_ratio = pile.length / radius, pile.modulus / shear
    zeta = math.log(2.5 * (1 - poisson) * slenderness)
    mu_l = math.sqrt(2 / (zeta * stiffness_ratio)) * slenderness
    active = math.tanh(mu_l) / mu_l * slenderness
    base = 4 / (1 - poisson)
    carried = base + 2 * math.pi / zeta * active
    stiffness = shear * radius * carried / (1 + base * active / (math.pi * stiffness_ratio))
    return stiffness, base / math.cosh(mu_l) / carried
