"""Shaft adhesion and base modulus from the SPT count, after Kwon, Jeon, Kim & Kim.

N is the count converted to 30 cm of penetration. Both come from one site in weathered gneiss.
"""

SHAFT_RANGE = (250, 619)
BASE_RANGE = (500, 750)


def adhesion(spt_n: float) -> float:
    return (12.93 + 0.11 * spt_n) * 1e3


def base_modulus(spt_n: float) -> float:
    return float(12.94e6 * 1.003**spt_n)
