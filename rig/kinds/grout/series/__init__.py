"""A series of grout tests: their cases, their figures, and the soil modulus that fits them."""

from collections.abc import Sequence
from dataclasses import replace

from daq.errors import InputError
from daq.messages import Text
from rig.contract.series import AnalysedTest, SeriesAnalysis
from rig.core.findings import SIMULATED, Findings
from rig.kinds.grout.measurements import BULB
from rig.kinds.grout.series.comparison import compare
from rig.kinds.grout.series.scale_factors import SCALE_FACTOR

SERIES = SeriesAnalysis(
    Text("Grout series"),
    compare,
    when_empty=Text("No test of this project has a bulb diameter yet."),
    required_measurements=[BULB],
    options=[SCALE_FACTOR],
)


def project_summary(runs: Sequence[AnalysedTest]) -> Findings:
    """The series' findings for a report, which marks simulated data on every page itself."""
    try:
        found = compare(runs, {})
    except InputError:
        return Findings(warnings=[Text("No test has a measured bulb, so no modulus is fitted.")])
    return replace(found, warnings=[warning for warning in found.warnings if warning != SIMULATED])
