"""`georig annotate`: adds a note, or measurements taken after the test, to a run."""

import inspect
from typing import Annotated

import typer

from daq.errors import InputError
from daq.messages import Text
from georig.cli import options as o
from rig.config import discovery
from rig.contract.measurements import Inclusion


def annotate(
    run: o.RunArgument,
    note: Annotated[str | None, typer.Option(help="For the run's log and report.")] = None,
    series: Annotated[
        Inclusion | None, typer.Option(help="Whether its series uses it; auto: if it is sound.")
    ] = None,
    data: o.DataOption = o.DEFAULT_DATA,
    **measurements: list[str] | str | None,
) -> None:
    """Add a note, or what was measured after the test, to a run."""
    from daq.runfile import RunReader, add_event, find_run
    from rig.core.events import NOTE, Notice
    from rig.runs.measurements import BadMeasurements, add_measurements
    from rig.runs.series import set_inclusion

    path, fields = find_run(run, data), discovery.all_measurement_fields()
    measured = {
        key: written if isinstance(written, str) else "; ".join(written)
        for key, written in measurements.items()
        if written is not None
    }
    if not (measured or note or series):
        flags = ", ".join(field.flag for field in fields.values())
        raise InputError(f"give {flags}, --series or --note")
    if note and len(note) > 2000:
        raise InputError("--note: can have at most 2000 characters")
    if measured:
        try:
            add_measurements(path, measured)
        except BadMeasurements as error:
            key, why = next(iter(error.by_key.items()))
            raise InputError(f"{fields[key].flag}: {why}") from None
    if series:
        set_inclusion(path, series)
    if note:
        notice = Notice(NOTE, Text("Added afterwards: {words}", words=note), {"by": "the terminal"})
        add_event(path, notice.at(RunReader(path).summary().duration))
    print(f"Added to {path}")


def _with_measurement_flags(signature: inspect.Signature) -> inspect.Signature:
    """Replaces `**measurements` by one option for each measurement that a kind declares."""
    run, *others, _ = signature.parameters.values()
    options = [
        inspect.Parameter(
            key,
            inspect.Parameter.POSITIONAL_OR_KEYWORD,
            default=None,
            annotation=Annotated[
                (list[str] if field.readings_key else str) | None,
                typer.Option(field.flag, help=f'Such as "{field.example}".'),
            ],
        )
        for key, field in discovery.all_measurement_fields().items()
    ]
    return signature.replace(parameters=[run, *options, *others])


# Typer builds a command from its function's signature.
annotate.__signature__ = _with_measurement_flags(inspect.signature(annotate))  # type: ignore[attr-defined]
