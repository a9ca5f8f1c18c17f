"""Rewords a settings error for a form, which shows it beside its field."""

from dataclasses import dataclass
from typing import Any

from daq.errors import MISSING, InputError, dotted
from daq.hardware import NEEDS_A_UNIT
from daq.messages import Argument, Key, Text
from daq.schema import Setting
from daq.validation import FieldError
from rig.loadtest.schedule import NOT_IN_THE_RIG_FILE

# A form shows the choices and the unit, and has no file's syntax, so it can say less.
_BY_TYPE = {
    "greater_than": Text("must be more than {limit}"),
    "greater_than_equal": Text("must be at least {limit}"),
    "less_than_equal": Text("must be at most {limit}"),
    **dict.fromkeys(
        ["float_parsing", "float_type", "finite_number"], Text("must be a number, with no unit")
    ),
    **dict.fromkeys(["int_parsing", "int_type", "int_from_float"], Text("must be a whole number")),
    **dict.fromkeys(["string_too_long", "too_long"], Text("is too long")),
    "literal_error": Text("must be one of the choices"),
    **dict.fromkeys(
        ["date_type", "date_parsing", "date_from_datetime_parsing"], Text("must be a date")
    ),
}
_BY_TEMPLATE = {
    NEEDS_A_UNIT.template: Text("type the unit that it is read in, or give it a calibration"),
    NOT_IN_THE_RIG_FILE.template: Text("needs {key}; fill that in"),
}


@dataclass(frozen=True)
class Problem:
    key: str  # such as layers.2.modulus; empty if it belongs to no one key
    label: Text
    text: Text

    @property
    def missing(self) -> bool:
        return self.text == MISSING


def problem_of(error: InputError, form: Setting, data: Any = None) -> Problem:
    """The error as a form shows it. `error` is about `data`, whose keys `form` describes."""

    def labelled(name: str, argument: Argument) -> Argument:
        """Replaces a key's name, or a choice's value, by its label."""
        if isinstance(argument, Text):
            return with_labels(argument, argument)
        if isinstance(argument, Key):
            return (form.find(dotted(error.key, argument), data) or form.at(argument)).label
        # An argument that is named after a key of the same table holds that key's value.
        tables = (error.key, error.key.rpartition(".")[0])
        key = next(filter(None, (form.find(dotted(table, name)) for table in tables)), None)
        return (
            key.choices.get(argument, argument) if key and isinstance(argument, str) else argument
        )

    def with_labels(wording: Text, text: Text) -> Text:
        return Text(
            wording.template, **{name: labelled(name, a) for name, a in text.arguments.items()}
        )

    by_type = _BY_TYPE.get(error.type) if isinstance(error, FieldError) else None
    wording = by_type or _BY_TEMPLATE.get(error.reason.template, error.reason)
    return Problem(
        error.field, form.at(error.field, data).label, with_labels(wording, error.reason)
    )
