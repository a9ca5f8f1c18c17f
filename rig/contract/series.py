"""The interface for comparing several tests of one kind: `SERIES` in its `series` module."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from analysis.arrays import Floats
from daq.messages import Text
from rig.contract.measurements import Inclusion
from rig.control.procedure import Field
from rig.core.findings import Findings
from rig.core.settings import RigSettings

Curves = Mapping[str, tuple[Floats, Floats]]  # times and values, by the name of the series


@dataclass(frozen=True)
class AnalysedTest:
    """One replayed run, as a series or a project summary sees it."""

    name: str
    settings: RigSettings
    findings: Findings
    simulated: bool
    checksum: str  # of the raw readings: a run and its imported export have the same one
    curves: Curves = field(default_factory=dict)  # of the series that its kind plots, thinned
    inclusion: Inclusion = "auto"  # the user's choice
    defect: Text | None = None  # a sentence, if it tripped or its record is not whole


@dataclass(frozen=True)
class SeriesAnalysis:
    title: Text
    # Gets only tests of its own kind, and what the user wrote for its `options`, by their keys.
    # Raises InputError if none of the tests can be used, or an option is wrong.
    compare: Callable[[Sequence[AnalysedTest], Mapping[str, str]], Findings]
    when_empty: Text  # what the page says until there is a test to compare
    # The page compares only the tests that have these keys of the kind's `MEASUREMENTS`.
    required_measurements: Sequence[str] = ()
    options: Sequence[Field] = ()
