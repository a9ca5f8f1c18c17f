"""Labels for the capacity methods, the design codes, and the statuses of their results."""

from analysis.pile.capacity import CapacityStatus, NoCapacityReason, PileGeometry
from daq.messages import Amount, Text
from daq.quantities import MOVEMENT

METHODS = {
    "tension_offset": Text("AASHTO offset"),
    "davisson": Text("Davisson"),
    "davisson_large_diameter": Text("Davisson, large diameter"),
    "tenth_of_diameter": Text("0.1 D"),
    "stated_settlement": Text("Stated settlement"),
    "chin_kondner": Text("Chin-Kondner"),
    "brinch_hansen_80": Text("Brinch Hansen 80 %"),
    "brinch_hansen_90": Text("Brinch Hansen 90 %"),
    "de_beer": Text("De Beer"),
    "decourt": Text("Decourt"),
    "van_der_veen": Text("Van der Veen"),
    "van_der_veen_aoki": Text("Van der Veen (Aoki)"),
    "mazurkiewicz": Text("Mazurkiewicz"),
    "fuller_hoy": Text("Fuller-Hoy"),
    "butler_hoy": Text("Butler-Hoy"),
    "fleming": Text("Fleming"),
}

CODE_NAMES = {
    "is-2911": Text("IS 2911-4"),
    "jgj-106": Text("JGJ 106"),
    "korea": Text("Korean practice"),
    "ibc": Text("IBC"),
}

STATUSES = {
    CapacityStatus.measured: Text("measured"),
    CapacityStatus.extrapolated: Text("extrapolated"),
    CapacityStatus.not_reached: Text("not reached"),
    CapacityStatus.not_applicable: Text("not applicable"),
}

REASONS = {
    NoCapacityReason.stopped_short: Text("the curve ends before it"),
    NoCapacityReason.far_from_failure: Text("far from failure"),
    NoCapacityReason.too_far_beyond: Text("no asymptote within 1.5 times the test load"),
    NoCapacityReason.no_asymptote: Text("the chosen points show no asymptote"),
    NoCapacityReason.beyond_plunge: Text("its asymptote lies above the plunge"),
    NoCapacityReason.no_corner: Text("no clear corner"),
    NoCapacityReason.needs_diameter: Text("needs the diameter"),
    NoCapacityReason.needs_geometry: Text("needs diameter, length and EA"),
    NoCapacityReason.needs_stiffness: Text("needs length and EA"),
    NoCapacityReason.compression_only: Text("for compression only"),
    NoCapacityReason.needs_settlement: Text("no settlement is stated"),
    NoCapacityReason.small_diameter: Text("for piles over 610 mm"),
    NoCapacityReason.too_few_points: Text("too few points"),
    NoCapacityReason.poor_fit: Text("its shape does not fit the curve"),
    NoCapacityReason.soft_from_start: Text("steeper than its slope from the start"),
    NoCapacityReason.suspect_readings: Text("the sensors are suspect"),
}


def method_name(method: str, tension: bool) -> Text:
    return Text("Stated uplift") if tension and method == "stated_settlement" else METHODS[method]


def reason_text(reason: NoCapacityReason, tension: bool) -> Text:
    if tension and reason is NoCapacityReason.beyond_plunge:
        return Text("its asymptote lies above the pull-out load")
    return REASONS[reason]


def at_movement(movement: float, tension: bool) -> Text:
    amount = Amount(float(movement), MOVEMENT)
    if tension:
        return Text("at an uplift of {settlement}", settlement=amount)
    return Text("at {settlement}", settlement=amount)


def methods_for(pile: PileGeometry) -> list[str]:
    return [method for method in METHODS if pile.tension or method != "tension_offset"]
