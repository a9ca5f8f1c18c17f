"""What only people know about a test: the job, the ground, the set-up, and who signs for it."""

import datetime
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from daq.messages import Text
from daq.settings import Section


def _as_words(value: Any) -> Any:
    """`revision = 2` and `installed = 2026-03-01` are meant as they were written."""
    is_plain = isinstance(value, int | float | datetime.date) and not isinstance(value, bool)
    return str(value) if is_plain else value


Name = Annotated[str, Field(max_length=200), BeforeValidator(_as_words)]
# These are for the report. A run's header, the start form and InfluxDB have the first three only.
Line = Annotated[str, Field(max_length=200, exclude=True), BeforeValidator(_as_words)]
Prose = Annotated[str, Field(max_length=10_000, exclude=True), BeforeValidator(_as_words)]


class Instrument(Section):
    """Named for a channel, or for what has none, such as the jack."""

    model: Name = ""
    serial: Name = ""
    place: Name = ""
    certificate: Name = ""
    calibrated: datetime.date | None = None
    due: datetime.date | None = None


class Details(Section):
    project: Name = ""
    specimen: Name = ""
    operator: Name = ""

    place: Line = ""
    client: Line = ""
    contractor: Line = ""
    consultant: Line = ""
    job_number: Line = ""
    purpose: Prose = ""
    standard: Line = ""
    departures: Prose = ""

    boring: Line = ""
    strata: Prose = ""
    ground_level: Line = ""
    water_level: Line = ""

    specimen_type: Line = ""
    head_level: Line = ""
    toe_level: Line = ""
    rake: Line = ""
    materials: Prose = ""
    installed: Line = ""
    installation: Prose = ""

    reaction: Prose = ""
    reference_beam: Prose = ""
    setup: Prose = ""
    weather: Line = ""
    temperature: Line = ""
    interruptions: Prose = ""

    comments: Prose = ""
    report_number: Line = ""
    revision: Line = ""
    revision_note: Line = ""
    checked_by: Line = ""
    approved_by: Line = ""

    instruments: dict[Name, Instrument] = Field(default_factory=dict, max_length=200, exclude=True)


JOB = {
    "project": Text("Project"),
    "place": Text("Location"),
    "client": Text("Client"),
    "contractor": Text("Contractor"),
    "consultant": Text("Consulting engineer"),
    "job_number": Text("Job number"),
    "purpose": Text("Purpose of the test"),
    "standard": Text("Specification"),
    "operator": Text("Tested by"),
}
GROUND = {
    "boring": Text("Nearest boring"),
    "ground_level": Text("Ground level"),
    "water_level": Text("Water level"),
    "strata": Text("Strata"),
}
SPECIMEN = {
    "specimen": Text("Specimen"),
    "specimen_type": Text("Type of specimen"),
    "head_level": Text("Head level"),
    "toe_level": Text("Toe level"),
    "rake": Text("Rake"),
    "materials": Text("Materials"),
    "installed": Text("Installed on"),
    "installation": Text("Installation"),
}
SETUP = {
    "reaction": Text("Reaction system"),
    "reference_beam": Text("Reference beam"),
    "setup": Text("Arrangement"),
    "weather": Text("Weather"),
    "temperature": Text("Air temperature"),
    "interruptions": Text("Interruptions"),
}
DETAIL_LABELS: Mapping[str, Text] = {
    **JOB,
    **GROUND,
    **SPECIMEN,
    **SETUP,
    "departures": Text("Departures from the procedure"),
    "comments": Text("Engineer's comments"),
    "report_number": Text("Report number"),
    "revision": Text("Revision"),
    "revision_note": Text("Reason for this revision"),
    "checked_by": Text("Checked by"),
    "approved_by": Text("Approved by"),
}
