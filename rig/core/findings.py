"""The results of a prediction or an analysis, in SI, for the terminal, the page and the report."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from analysis.arrays import Floats
from daq.messages import Amount, Display, Text
from daq.quantities import NUMBER, Quantity
from rig.core.sensor_faults import SensorFault

# A float takes its column's quantity; an Amount brings its own; None is an empty cell.
Cell: TypeAlias = float | int | str | Amount | Text | None

TraceStyle = Literal[
    "measured",  # a line with a marker at each point
    "line",
    "points",
    "predicted",  # dashed
    "limit",  # thin and dotted: a criterion or a construction line
    "bound",  # a short bar at each point: a limit at one place, which must not pass for a reading
    "area",  # filled polygons, NaN between them: an interval's band, a layer, a yielded zone
]

SIMULATED = Text("These data are simulated, and from no real test.")
NEW_PARAGRAPH = Text("\n\n")  # between two sentences of a conclusion

Verdict = Literal["pass", "fail", "incomplete"]
VERDICTS: Mapping[Verdict, Text] = {
    "pass": Text("PASS"),
    "fail": Text("FAIL"),
    "incomplete": Text("INCOMPLETE"),
}

# The section of a report in which a value, table or figure appears.
Part = Literal[
    "answer",  # page one: a few key values, and each limit beside its measured value
    "identity",  # page one too, and with the specimen: its size, and the loads of its design
    "main",  # the one figure that has a page to itself, and that a project summary overlays
    "summary",  # straight after it: the summary by cycle
    "results",
    "ground",
    "specimen",
    "procedure",
    "unverified",  # a rule that has not been checked against its code's own text: see `unverified`
    "readings",  # the appendix
    "screen",  # of use while the test runs, and left out of a report
]


@dataclass(frozen=True)
class Value:
    """One labelled result."""

    label: Text
    value: Amount | Text | str
    remark: Text | None = None  # its method, status or interval
    part: Part = "results"
    is_suspect: bool = False  # one of the sensors behind it was not good
    # The series that it is computed from, whose faults make it suspect.
    sources: tuple[str, ...] = ()


def with_sources(values: Iterable[Value], *sources: str) -> list[Value]:
    """Sets `sources` on each value that has an amount and no sources yet."""

    def states_an_amount(value: Amount | Text | str) -> bool:
        parts = value.arguments.values() if isinstance(value, Text) else [value]
        return any(isinstance(part, Amount) and not math.isnan(part.value) for part in parts)

    return [
        replace(each, sources=each.sources or sources) if states_an_amount(each.value) else each
        for each in values
    ]


def unverified(source: Text, what: Text) -> Value:
    """A value that says that `what` has not been checked against the text of a standard."""
    return Value(source, Text("unverified"), what, "unverified")


@dataclass(frozen=True)
class Table:
    """A table of results. Each column has a label, and a quantity if it holds numbers."""

    title: Text
    columns: Sequence[tuple[Text, Quantity | None]]
    rows: Sequence[Sequence[Cell]]
    remark: Text | None = None
    long: bool = False  # for the page and the report; it would flood a terminal
    part: Part = "results"
    # By quantity, where it differs from the default.
    resolutions: Mapping[Quantity, float] = field(default_factory=dict)
    unrounded: bool = False  # for computed figures: four significant digits each

    def headings(self, shown: Display) -> list[str]:
        return [shown.heading(label, quantity) for label, quantity in self.columns]

    def cells(self, shown: Display) -> list[list[str]]:
        columns = [
            self._format_column([row[place] for row in self.rows], quantity, shown)
            for place, (_, quantity) in enumerate(self.columns)
        ]
        return [list(row) for row in zip(*columns, strict=True)]

    def _format_column(self, column: list[Cell], own: Quantity | None, shown: Display) -> list[str]:
        """Formats one column. All its numbers of one quantity get the same number of decimals."""
        written: dict[int, str] = {}
        groups: dict[Quantity, dict[int, float]] = defaultdict(dict)
        for place, cell in enumerate(column):
            if isinstance(cell, Amount) and own:
                groups[cell.quantity][place] = cell.value
            elif isinstance(cell, float) or (isinstance(cell, int) and own):
                groups[own or NUMBER][place] = cell
            else:
                written[place] = "" if cell is None else shown.say(cell)
        for quantity, values in groups.items():
            numbers = self._format_numbers(list(values.values()), quantity, shown)
            for place, number in zip(values, numbers, strict=True):
                with_unit = isinstance(column[place], Amount)
                written[place] = shown.with_symbol(number, quantity) if with_unit else number
        return [written[place] for place in range(len(column))]

    def _format_numbers(self, values: list[float], quantity: Quantity, shown: Display) -> list[str]:
        if self.unrounded:
            return [shown.number(value, quantity) for value in values]
        return shown.column(values, quantity, self.resolutions.get(quantity))


@dataclass(frozen=True)
class Axis:
    label: Text
    quantity: Quantity
    log: bool = False
    downward: bool = False
    from_zero: bool = False


@dataclass(frozen=True)
class Trace:
    """One curve or set of points in a figure."""

    label: Text
    x: Floats | Sequence[float]
    y: Floats | Sequence[float]  # NaN is drawn as a gap
    style: TraceStyle = "line"
    is_evidence: bool = False  # page one of the report plots these traces of the main figure
    # The traces of a group share a colour and a marker, which identifies them in greyscale too.
    group: Text | None = None
    is_open: bool = False  # its markers are hollow
    errors: Floats | None = None  # half the length of each point's error bar


@dataclass(frozen=True)
class Span:
    """A stretch of a figure's x axis that is shaded and labelled."""

    label: Text
    start: float
    end: float


@dataclass(frozen=True)
class Figure:
    """A plot, described without reference to any plotting library."""

    key: str  # the same from one refresh to the next, so that the page keeps its zoom
    title: Text
    x: Axis
    y: Axis
    traces: Sequence[Trace]
    to_scale: bool = False
    part: Part = "results"
    spans: Sequence[Span] = ()
    may_lead: bool = True  # the page puts the first such figure above the plots against time

    @property
    def has_points(self) -> bool:
        return any((np.isfinite(trace.x) & np.isfinite(trace.y)).any() for trace in self.traces)

    def words(self, shown: Display) -> str:
        """All the text in the figure."""
        axes = [shown.heading(axis.label, axis.quantity) for axis in (self.x, self.y)]
        labels = [*(trace.label for trace in self.traces), *(span.label for span in self.spans)]
        return " ".join([shown.say(self.title), *axes, *map(shown.say, labels)])


@dataclass(frozen=True)
class Findings:
    """Everything that one analysis or prediction reports."""

    results: Mapping[str, Any] = field(default_factory=dict)  # for --json: keys end in their unit
    values: Sequence[Value] = ()
    tables: Sequence[Table] = ()
    figures: Sequence[Figure] = ()
    warnings: Sequence[Text] = ()
    verdict: Verdict | None = None  # None where no limits were specified
    conclusion: Sequence[Text] = ()  # a few whole sentences, for the first page of a report
    data_quality: Sequence[SensorFault] = ()  # what the cross-checks found

    @classmethod
    def join(cls, parts: Sequence["Findings"]) -> "Findings":
        """Concatenates findings. The result has no verdict or conclusion: the caller adds those."""
        return cls(
            {key: value for part in parts for key, value in part.results.items()},
            [value for part in parts for value in part.values],
            [table for part in parts for table in part.tables],
            [figure for part in parts for figure in part.figures],
            [warning for part in parts for warning in part.warnings],
        )


def jsonable(value: Any) -> Any:
    """Converts `value` to plain JSON types, with null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
