"""The base class of a test kind. A kind's `kind.py` exports its subclass as `KIND`."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Self

from daq.messages import Text, joined
from daq.quantities import NUMBER, Quantity
from daq.rows import Column
from daq.schema import Setting, settings_of
from rig.contract.load_sensing import LoadSensing
from rig.contract.series import AnalysedTest
from rig.control.interlocks import Interlock
from rig.control.jogs import Jog
from rig.control.procedure import Field, Procedure
from rig.control.readings import Observer
from rig.core.findings import Findings, Part
from rig.core.settings import RigSettings
from rig.pipeline.chain import Measurement, Pipeline
from rig.pipeline.conditioning import Conditioner
from rig.pipeline.cross_checks import CrossCheck, CrossChecks
from rig.pipeline.run_info import AS_RECORDED, RunInfo
from rig.pipeline.stage import SET_POINT, STEP, Analysis, Series, Stage

CRITERIA = "interpretation.criteria"


@dataclass(frozen=True)
class TimePlot:
    """A plot of some series against time."""

    key: str
    title: Text  # also the label of its axis
    series: Sequence[str]  # all of one quantity
    downward: bool = False
    # By series, the series that holds the half-width of a band round it.
    bands: Mapping[str, str] = field(default_factory=dict)
    # By series, its place in the page's palette, so that it has one colour in every plot.
    colours: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class DrawingLabel:
    """Where the drawing shows a series' value: the centre of a 100 by 24 label."""

    series: str
    x: float
    y: float
    prefix: str = ""  # a few characters before the value, such as a dial's number
    is_dot: bool = False  # where there is no room for a label: it shows the status alone


@dataclass(frozen=True)
class Drawing:
    """A sketch of the rig for the page, in a 480 by 400 box.

    `shapes` is SVG with no text and no colours. The page styles these classes: steel, soil, rock,
    grout, concrete, sensor, outline, leader; and ring and gauge, each with colour-0 or colour-1.
    """

    shapes: str
    spots: Sequence[DrawingLabel]

    @classmethod
    def with_leaders(
        cls, shapes: str, led: Sequence[tuple[DrawingLabel, str]], series: Collection[str]
    ) -> "Drawing":
        """Builds a drawing from labels and their leaders, omitting series that the rig lacks."""
        shown = [(spot, path) for spot, path in led if spot.series in series]
        leaders = "".join(f'<path class="leader" d="{path}"/>' for _, path in shown if path)
        return cls(shapes + leaders, [spot for spot, _ in shown])


@dataclass(frozen=True)
class PageLayout:
    """What the page shows for a kind: value tiles, plots and a drawing."""

    tiles: Sequence[str]  # the series that are shown large, the most important first
    plots: Sequence[TimePlot]
    drawing: Drawing | None = None
    gauge_plots: Sequence[TimePlot] = ()  # the single gauges behind the means in `plots`


@dataclass(frozen=True)
class CalibrationGroup:
    """Gauges that `georig calibrate` fits together: reference = factor × their mean."""

    table: str  # such as rings.inner
    key: str  # the factor's key in that table
    channels: Sequence[str]
    reference: Quantity
    fixed: Mapping[str, str] = field(default_factory=dict)  # keys that say what was calibrated
    expected: float | None = None  # the factor that the part's dimensions predict
    scatter_key: str | None = None  # the key that gets the factor's relative 95 % half-width


class Kind(ABC):
    """One kind of test, for one rig file.

    It holds no state of a running test: each call builds new stages, procedures and interlocks.
    """

    title: Text  # may depend on the settings, as for a pile in tension
    Settings: ClassVar[type[RigSettings]] = RigSettings
    controls: ClassVar[Quantity] = NUMBER  # the quantity of the set point
    safe_state: ClassVar[Text]  # a sentence, such as "The cylinder is vented."
    resumable: ClassVar[bool] = False  # whether a run can go on after a trip or a crash
    # Channels that trip at once when out of range or open.
    vital_channels: ClassVar[Sequence[str]] = ()
    margins: ClassVar[Sequence[str]] = ()  # derived series that say how much of a limit is left
    plots_for_journal: ClassVar[bool] = False  # whether its SVG and PDF plots are set for one
    front_page_plot: ClassVar[str | None] = None  # the key of a `TimePlot` for page one
    demo_speed: ClassVar[float] = 1.0
    labels: ClassVar[Mapping[str, Text]] = {}  # of the channels and outputs it knows by name
    optional_channels: ClassVar[Sequence[str]] = ()  # that the set-up offers beyond the example's
    valves: ClassVar[Sequence[str]] = ()  # on/off outputs that the set-up calls open and shut
    # The part of the report that lists each rig-file table; None leaves the table out. The table
    # that has the kind's name is the specimen, and any other belongs to the test arrangement.
    report_parts: ClassVar[Mapping[str, Part | None]] = {
        "soil": "ground",
        "programme": "procedure",
        "acceptance": None,
        "limits": None,
    }
    # The tables whose keys the report lists without the table's label before them.
    unprefixed_tables: ClassVar[Collection[str]] = ("soil", "programme")

    def __init__(self, settings: RigSettings) -> None:
        self.settings = settings

    @classmethod
    def implied_keys(cls, tables: Mapping[str, Any]) -> list[str]:
        """KEY=VALUE settings that the unvalidated `tables` imply, and no override may change."""
        return []

    @classmethod
    def schema(cls) -> Setting:
        """The label, help, unit and default of every key of its rig file."""
        return settings_of(cls.Settings)

    def pre_checks(self) -> Sequence[Stage]:
        """The stages that prepare the channels for `cross_checks`, such as a first zero."""
        return ()

    def cross_checks(self) -> Sequence[CrossCheck]:
        """The sensor comparisons, in the order in which they run."""
        return ()

    @abstractmethod
    def measurer(self) -> Stage:
        """The stage that derives the values for control. It runs on every row, so must be cheap."""

    @abstractmethod
    def analysis(self) -> Analysis: ...

    @abstractmethod
    def layout(self) -> PageLayout: ...

    @abstractmethod
    def procedure(self, folder: Path) -> Procedure:
        """Builds the live procedure. Raises InputError if the rig file lacks what it needs."""

    def observer(self) -> Observer:
        """Builds the state estimator that the interlocks and the procedure share."""
        return Observer()

    def interlocks(self) -> Sequence[Interlock]:
        return ()

    def tightened(self, other: Self) -> Self:
        """This kind, with the stricter of its own and `other`'s limits on the procedure."""
        return self

    def jogs(self) -> Sequence[Jog]:
        return ()

    def loading(self) -> LoadSensing | None:
        """How the rig senses its load. None for a rig that carries no load."""
        return None

    def prediction(self) -> Findings:
        """The prediction for the planned test, shown on the start form."""
        return Findings()

    def project_summary(self, tests: Sequence[AnalysedTest]) -> Findings:
        """What several tests of this kind show together, for the report of a project."""
        return Findings()

    def form(self) -> Sequence[Field]:
        """The rig-file keys that the start form may change. Never a limit."""
        return ()

    def parameters(self) -> Sequence[Field]:
        """The rig-file keys of the prediction, which a replay offers to change."""
        return ()

    def form_field(self, key: str, example: str = "") -> Field:
        """An entry of `form` or `parameters`, with the label and help that the key declares."""
        setting = self.schema().at(key)
        choices = {str(value): joined([name], "") for value, name in setting.choices.items()}
        return Field(key, setting.standalone_label, choices or None, example, setting.help)

    def criteria(self) -> Mapping[str, tuple[Text, bool]]:
        """The criteria that the key CRITERIA may name, each with its label and if it is chosen."""
        return {}

    def steadiness(self) -> Mapping[str, float]:
        """How far each channel may drift in a few seconds before a test, for the checklist."""
        return {}

    def remarks(self) -> Sequence[Text]:
        """Warnings about settings that are valid but doubtful, for `georig check`."""
        return ()

    def unguarded(self) -> Sequence[Text]:
        """Lists the sensor faults that this rig could not detect in time, for the checklist."""
        return ()

    def untested_limits(self, folder: Path) -> Sequence[Text] | None:
        """The acceptance limits that the procedure cannot decide. None if no limit names a load."""
        return None

    def calibrated_parts(self) -> Mapping[str, tuple[Text, str]]:
        """The parts in use that have a calibration of their own, such as a gauged ring.

        By name: the part's label, and the dotted key of its table. The report lists them.
        """
        return {}

    def calibration_groups(self) -> Sequence[CalibrationGroup]:
        return ()

    def label(self, name: str, written: str | None) -> Text:
        """The user's label for a channel or output, or else the kind's, or else its name."""
        if not written and name in self.labels:
            return self.labels[name]
        return Text("{words}", words=written or name.replace("_", " ").capitalize())

    def recorded_series(self) -> dict[str, Series]:
        """The series that are columns of a live run: channels, then commands."""
        wired = [*self.settings.channels.items(), *self.settings.outputs.items()]
        series = [
            Series(name, self.label(name, point.label), point.quantity) for name, point in wired
        ]
        series += [
            Series(SET_POINT, Text("Set point"), self.controls),
            Series(STEP, Text("Step"), NUMBER),
        ]
        return {entry.name: entry for entry in series}

    def live_columns(self) -> list[Column]:
        channels = self.settings.channels
        return [
            Column(name, channels[name].raw_unit)
            if name in channels
            else Column(name, series.quantity.base, "command")
            for name, series in self.recorded_series().items()
        ]

    def measurement(self, columns: Sequence[Column], record: RunInfo = AS_RECORDED) -> Measurement:
        """Builds the pipeline up to the derived values, which is all that control needs."""
        recorded, before, measurer = self._series_of(columns), self.pre_checks(), self.measurer()
        known = [*recorded, *(series for stage in [*before, measurer] for series in stage.series)]
        checks = CrossChecks(self.cross_checks(), self.settings, known, record)
        conditioner = Conditioner(self.settings, columns, record.reversed)
        return Measurement(conditioner, recorded, [*before, checks, measurer], checks)

    def pipeline(self, columns: Sequence[Column], record: RunInfo = AS_RECORDED) -> Pipeline:
        """Builds the whole pipeline, with the models."""
        return Pipeline(self.measurement(columns, record), self.analysis(), self.settings, record)

    def _series_of(self, columns: Sequence[Column]) -> list[Series]:
        recorded = self.recorded_series()
        return [recorded[column.name] for column in columns]
