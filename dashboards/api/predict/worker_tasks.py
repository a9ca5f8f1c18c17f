"""The prediction routes' work on a case. Each function runs in a worker process."""

import tempfile
from collections.abc import Callable
from itertools import takewhile
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, JsonValue

from daq.errors import InputError, UnknownKeyError
from daq.messages import Display
from daq.schema import settings_of
from daq.settings import parse_toml, read_text, with_overrides
from daq.validation import errors_in
from daq.worker import JobCancelled
from dashboards.api import models, serialisers
from dashboards.api.forms import FieldProblem, field_problems
from dashboards.forms.description import describe_form
from dashboards.forms.problems import problem_of
from rig.commissioning.saving import as_json, update_toml
from rig.predicting import cases
from rig.predicting.examples import example, example_path, example_paths


class CaseDraft(BaseModel):
    name: str = Field("case.toml", max_length=255)
    text: str  # of the file as it was opened
    data: dict[str, JsonValue]  # its tables as they are now


class CaseResponse(CaseDraft):
    about: str  # the comment that it begins with
    form: dict[str, Any]


class PredictionResponse(BaseModel):
    findings: models.FindingsResponse | None = None  # none if there are problems, or it was stopped
    problems: list[FieldProblem] = []
    unknown_keys: list[str] = []


def open_example(name: str, shown: Display) -> CaseResponse:
    return _case(f"{name}.toml", read_text(example_path(name)), shown)


def open_file(name: str, content: bytes, shown: Display) -> CaseResponse:
    with tempfile.TemporaryDirectory(prefix="georig-") as folder:
        (path := Path(folder, "case")).write_bytes(content)
        try:
            return _case(name, read_text(path), shown)
        except InputError as error:
            if error.source == str(path):
                error.source = name
            raise


def as_file(draft: CaseDraft) -> str:
    parse_toml(draft.text, draft.name)
    return update_toml(draft.text, with_overrides(draft.data, []), draft.name)


def predict(
    draft: CaseDraft, shown: Display, progress: Callable[[float], None]
) -> PredictionResponse:
    """Predicts from the text that would be saved, so that `georig predict` on it gives the same."""
    model, tables = cases.case_model(draft.data, draft.name)
    try:
        progress(0)
        data = parse_toml(as_file(draft), draft.name)
        if not (errors := errors_in(model, tables)):
            found = cases.predict(data, draft.name, progress)
            return PredictionResponse(findings=serialisers.findings(found, shown))
    except JobCancelled:
        return PredictionResponse()
    except InputError as error:
        errors = [error]
    problems = [problem_of(each, settings_of(model), tables) for each in errors]
    unknown = [each.key for each in errors if isinstance(each, UnknownKeyError)]
    return PredictionResponse(problems=field_problems(problems, shown), unknown_keys=unknown)


def _case(name: str, text: str, shown: Display) -> CaseResponse:
    data = as_json(parse_toml(text, name))
    model, _ = cases.case_model(data, name)
    alike = [each for each in map(example, sorted(example_paths())) if each["kind"] == data["kind"]]
    usual = next((each for each in alike if cases.case_model(each, name)[0] is model), None)
    form = describe_form(model, shown, usual)
    form["fields"] = [entry for entry in form["fields"] if entry["key"] != "kind"]
    for entry in form["fields"]:
        if entry["type"] == "rows" and usual and usual.get(entry["key"]):
            _put_in_order(entry["fields"], list(usual[entry["key"]][0]))
    comment = takewhile(lambda line: line.startswith("#"), text.splitlines())
    about = " ".join(line.lstrip("# ") for line in comment)
    return CaseResponse(name=name, text=text, data=data, about=about, form=form)


def _put_in_order(columns: list[dict[str, Any]], keys: list[str]) -> None:
    """Sorts the columns as in the example. A model's own order may put a layer's name last."""
    columns.sort(key=lambda column: [*keys, column["key"]].index(column["key"]))
