"""Combines the findings of a pile's strain gauges and telltales."""

from analysis.loadtest.history import LoadHistory
from rig.core.findings import Findings
from rig.kinds.pile.instrumented.readings import GaugeReadings
from rig.kinds.pile.instrumented.stiffness import find_stiffness
from rig.kinds.pile.instrumented.telltales import telltale_findings
from rig.kinds.pile.instrumented.transfer import LoadTransferFindings
from rig.kinds.pile.settings import PileSettings


def embedded_findings(settings: PileSettings, history: LoadHistory, zero_load: float) -> Findings:
    """The findings of all the embedded gauges, from the readings at the ends of the holds."""
    fitted = {"load_with_depth": settings.strain_levels, "telltales": settings.telltales}
    readings = GaugeReadings.of(settings, history, zero_load)
    stiffness, how = find_stiffness(readings, settings)
    parts = [
        Findings({key: [] for key in fitted if fitted[key]}),
        readings.findings(settings.in_tension),
        how,
    ]
    if stiffness and readings.working_levels:
        parts.append(LoadTransferFindings(readings, stiffness, settings).findings())
    if settings.telltales and len(readings.load):
        parts.append(telltale_findings(readings, stiffness, settings))
    return Findings.join(parts)
