"""The comparison of several tests of one kind: `SERIES` in that kind's `series.py`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from daq.messages import Text
from rig.core.findings import Findings
from rig.core.settings import RigSettings


@dataclass(frozen=True)
class AnalysedTest:
    """One replayed run, as a series or a project summary sees it."""

    name: str
    settings: RigSettings
    findings: Findings
    simulated: bool
    checksum: str  # of the raw readings: a run and its imported export have the same one


@dataclass(frozen=True)
class SeriesAnalysis:
    title: Text
    # Gets only tests of its own kind. Raises InputError if none of them can be used.
    compare: Callable[[Sequence[AnalysedTest]], Findings]
    when_empty: Text  # what the page says until there is a test to compare
    # The page compares only the tests that have these keys of the kind's `MEASUREMENTS`.
    required_measurements: Sequence[str] = ()
