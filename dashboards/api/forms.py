"""The JSON form of a form's validation errors, for `showProblems` in static/forms/form.js."""

from collections.abc import Iterable

from pydantic import BaseModel

from daq.messages import Display
from dashboards.forms.problems import Problem


class FieldProblem(BaseModel):
    key: str
    label: str
    message: str
    missing: bool  # the only problem is that it is empty


def field_problems(problems: Iterable[Problem], shown: Display) -> list[FieldProblem]:
    """The first problem of each key."""
    first: dict[str, Problem] = {}
    for each in problems:
        first.setdefault(each.key, each)
    return [
        FieldProblem(
            key=each.key,
            label=shown.say(each.label),
            message=shown.say(each.text),
            missing=each.missing,
        )
        for each in first.values()
    ]
