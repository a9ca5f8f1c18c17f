"""A form's problems, as `showProblems` in static/forms/form.js takes them."""

from collections.abc import Iterable

from pydantic import BaseModel

from daq.messages import Display
from dashboards.forms.problems import Problem


class FieldProblem(BaseModel):
    key: str
    label: str
    message: str
    missing: bool  # nothing is wrong but that it has not been filled in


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
