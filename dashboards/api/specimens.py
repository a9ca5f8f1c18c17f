"""A grout test's bulb and water contents, and the series of tests that it belongs to."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends
from pydantic import BaseModel, ConfigDict, Field

from daq.errors import InputError
from daq.messages import Amount, Display, Text
from daq.runfile import RunReader
from dashboards.access import Role
from dashboards.api import models, presenting
from dashboards.api.context import Shared, Shown, operator, viewer
from dashboards.api.forms import FieldProblem
from dashboards.api.runs import RunFile
from dashboards.forms.problems import in_words
from rig.core.findings import Findings
from rig.kinds.grout.analysis import AFTERWARDS
from rig.runs.catalogue import list_runs
from rig.runs.grout_series import compare
from rig.runs.grout_specimen import BULB, BadMeasurements, add_measurements, measurements
from rig.runs.replay import Replay, describe

router = APIRouter(prefix="/runs/{name}", dependencies=[Depends(viewer)])
_Written = Annotated[str | None, Field(max_length=100)]


class Specimen(BaseModel):
    fields: list[dict[str, Any]]  # as a form takes them
    values: dict[str, str]
    may_add: bool


class Measured(BaseModel):
    """Each with its unit."""

    model_config = ConfigDict(extra="forbid")

    bulb_diameter_m: _Written = None
    water_content_before: _Written = None
    water_content_after: _Written = None


class Problems(BaseModel):
    problems: list[FieldProblem]  # if there are any, nothing was added


@router.get("/specimen")
async def specimen(
    path: RunFile, context: Shared, shown: Shown, role: Annotated[Role, Depends(viewer)]
) -> Specimen:
    """What was measured after a grout test."""
    return await context.jobs.replays.run(partial(_specimen, path, shown, role))


@router.post("/specimen", dependencies=[Depends(operator)])
async def add(path: RunFile, measured: Measured, context: Shared, shown: Shown) -> Problems:
    """Add measurements to a grout test that has ended."""
    written = measured.model_dump(exclude_none=True)
    problems = await context.jobs.replays.run(partial(_add, path, written, shown))
    context.send_again(path)
    return Problems(problems=problems)


@router.get("/series")
async def series(path: RunFile, context: Shared, shown: Shown) -> models.Findings:
    """The grout tests of this run's project that have a bulb, and the modulus they call for."""
    return await context.jobs.files.run(partial(_series, path, shown))


def _specimen(path: Path, shown: Display, role: Role) -> Specimen:
    return Specimen(
        fields=[
            {"key": key, "type": "amount", "label": shown.say(label), "unit": shown.symbol(of)}
            for key, (label, of) in AFTERWARDS.items()
        ],
        values={
            key: shown.say(Amount(value, AFTERWARDS[key][1]))
            for key, value in measurements(RunReader(path)).items()
        },
        may_add=role == "operator" and not RunReader.is_recording(path),
    )


def _add(path: Path, written: dict[str, str], shown: Display) -> list[FieldProblem]:
    try:
        add_measurements(path, written)
    except BadMeasurements as error:
        return [
            FieldProblem(
                key=key,
                label=shown.say(AFTERWARDS[key][0]),
                message=shown.say(in_words(InputError(why))),
                missing=False,
            )
            for key, why in error.by_key.items()
        ]
    return []


def _series(path: Path, shown: Display) -> models.Findings:
    def series_of(run: dict[str, Any]) -> object:
        """Simulated bulbs must never pull the modulus of a real soil."""
        return run["kind"], run["details"].get("project", "").strip(), run["simulated"]

    own = series_of(describe(path))
    paths = [Path(run["run"]) for run in list_runs(path.parent)[0] if series_of(run) == own]
    replays = [(each.stem, Replay(each)) for each in paths if BULB in measurements(RunReader(each))]
    if not replays:
        none = Text("No test of this project has a bulb diameter yet.")
        return presenting.findings(Findings(warnings=[none]), shown)
    return presenting.findings(compare(replays), shown)
