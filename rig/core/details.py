"""The `[details]` table: the job, the ground, the test arrangement, and who signs the report."""

import datetime
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from daq.calibration.base import SERIAL_NUMBER
from daq.messages import Text
from daq.settings import Section


def _as_words(value: Any) -> Any:
    """Turns a number or a date into text, as for `revision = 2` or `installed = 2026-03-01`."""
    is_plain = isinstance(value, int | float | datetime.date) and not isinstance(value, bool)
    return str(value) if is_plain else value


Name = Annotated[str, Field(max_length=200), BeforeValidator(_as_words)]
# These are for the report. A run's header, the start form and InfluxDB have the first three only.
Line = Annotated[str, Field(max_length=200, exclude=True), BeforeValidator(_as_words)]
Prose = Annotated[str, Field(max_length=10_000, exclude=True), BeforeValidator(_as_words)]


class Instrument(Section):
    """An instrument's certificate, under a channel's name or another, such as jack."""

    model: Name = Field("", title="Make and model", description="The instrument's maker and model.")
    serial: Annotated[Name, SERIAL_NUMBER] = ""
    place: Name = Field("", title="Position", description="Where the instrument is mounted.")
    certificate: Name = Field(
        "", title="Certificate", description="The number of its calibration certificate."
    )
    calibrated: datetime.date | None = Field(
        None, title="Calibrated", description="The date of the calibration."
    )
    due: datetime.date | None = Field(
        None, title="Due", description="The report warns if the test was made after this date."
    )


class Details(Section):
    project: Name = Field(
        "", title="Project", description="The project's name, by which its runs are grouped."
    )
    specimen: Name = Field(
        "", title="Specimen", description="The name or number of the pile, nail or sample."
    )
    operator: Name = Field("", title="Tested by", description="The person who runs the test.")

    place: Line = Field("", title="Location", description="The site or laboratory.")
    client: Line = Field("", title="Client", description="For whom the test is made.")
    contractor: Line = Field("", title="Contractor", description="Who built the specimen.")
    consultant: Line = Field(
        "", title="Consulting engineer", description="Who designed or supervises the works."
    )
    job_number: Line = Field("", title="Job number", description="Your own reference for the job.")
    purpose: Prose = Field(
        "", title="Purpose of the test", description="What the test is meant to show."
    )
    standard: Line = Field(
        "",
        title="Specification",
        description="The standard or contract specification that the test follows.",
    )
    departures: Prose = Field(
        "",
        title="Departures from the procedure",
        description="What was done otherwise than specified, to which georig adds what it saw.",
    )

    boring: Line = Field(
        "",
        title="Nearest boring",
        description="The nearest boring, with its distance and direction.",
    )
    strata: Prose = Field(
        "", title="Strata", description="A description of the ground, from the top down."
    )
    ground_level: Line = Field(
        "", title="Ground level", description="The level of the ground, with its datum."
    )
    water_level: Line = Field("", title="Water level", description="The level of the groundwater.")

    specimen_type: Line = Field(
        "", title="Type of specimen", description="Such as a bored pile or a grouted nail."
    )
    head_level: Line = Field(
        "", title="Head level", description="The level of the specimen's head."
    )
    toe_level: Line = Field("", title="Toe level", description="The level of the specimen's toe.")
    rake: Line = Field("", title="Rake", description="The specimen's slope from the vertical.")
    materials: Prose = Field(
        "", title="Materials", description="The concrete, steel or grout, with their strengths."
    )
    installed: Line = Field(
        "",
        title="Installed on",
        description="If this is a date, the report gives the specimen's age at the test.",
    )
    installation: Prose = Field(
        "", title="Installation", description="How the specimen was installed."
    )

    reaction: Prose = Field(
        "",
        title="Reaction system",
        description="What the jack pushes against, and how far that is from the specimen.",
    )
    reference_beam: Prose = Field(
        "",
        title="Reference beam",
        description="The beam that carries the gauges, and how it is supported.",
    )
    setup: Prose = Field(
        "", title="Arrangement", description="How the rig and the instruments are arranged."
    )
    weather: Line = Field("", title="Weather", description="The weather during the test.")
    temperature: Line = Field(
        "", title="Air temperature", description="The temperature of the air during the test."
    )
    interruptions: Prose = Field(
        "", title="Interruptions", description="Anything that held up or disturbed the test."
    )

    comments: Prose = Field(
        "",
        title="Engineer's comments",
        description="Your own text, which goes on page one if it is short and after the summary "
        "if it is long.",
    )
    report_number: Line = Field(
        "", title="Report number", description="Your own number for the report."
    )
    revision: Line = Field("", title="Revision", description="The report's revision, such as B.")
    revision_note: Line = Field(
        "",
        title="Reason for this revision",
        description="What has changed since the last revision.",
    )
    checked_by: Line = Field(
        "", title="Checked by", description="The person who checks the report."
    )
    approved_by: Line = Field(
        "", title="Approved by", description="The person who approves the report."
    )

    instruments: dict[Name, Instrument] = Field(
        default_factory=dict,
        max_length=200,
        exclude=True,
        title="Instruments",
        description="Each instrument's certificate, under the name of its channel or any other, "
        "such as jack.",
    )


# The report's sections, each with its keys in order.
JOB = (
    "project", "place", "client", "contractor", "consultant", "job_number", "purpose", "standard",
    "operator",
)  # fmt: skip
GROUND = ("boring", "ground_level", "water_level", "strata")
SPECIMEN = (
    "specimen", "specimen_type", "head_level", "toe_level", "rake", "materials", "installed",
    "installation",
)  # fmt: skip
ARRANGEMENT = ("reaction", "reference_beam", "setup", "weather", "temperature", "interruptions")

_TITLES = {key: field.title or key for key, field in Details.model_fields.items()}
DETAIL_LABELS: Mapping[str, Text] = {
    key: Text(_TITLES[key])
    for key in (*JOB, *GROUND, *SPECIMEN, *ARRANGEMENT, *_TITLES)
    if key != "instruments"
}
