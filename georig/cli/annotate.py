from typing import Annotated

import typer

from georig.cli import options as o


def annotate(
    run: o.RunArgument,
    bulb_diameter: Annotated[str | None, typer.Option(help='Such as "127 mm".')] = None,
    water_before: Annotated[str | None, typer.Option(help='Such as "14.3 %".')] = None,
    water_after: Annotated[str | None, typer.Option(help='Such as "15.7 %".')] = None,
    note: Annotated[str | None, typer.Option(help="For the run's log and report.")] = None,
    data: o.DataOption = o.DEFAULT_DATA,
) -> None:
    """Add a note, or what was measured after a grout test, to its run."""
    from daq.errors import InputError
    from daq.messages import Text
    from daq.runfile import RunReader, add_event, find_run
    from rig.core.events import NOTE, Notice
    from rig.runs.grout_specimen import BadMeasurements, add_measurements

    path = find_run(run, data)
    given = {
        "bulb_diameter_m": ("--bulb-diameter", bulb_diameter),
        "water_content_before": ("--water-before", water_before),
        "water_content_after": ("--water-after", water_after),
    }
    measured = {key: written for key, (_, written) in given.items() if written is not None}
    if not (measured or note):
        raise InputError("give --bulb-diameter, --water-before, --water-after or --note")
    if note and len(note) > 2000:
        raise InputError("--note: can have at most 2000 characters")
    if measured:
        try:
            add_measurements(path, measured)
        except BadMeasurements as error:
            key, why = next(iter(error.by_key.items()))
            raise InputError(f"{given[key][0]}: {why}") from None
    if note:
        notice = Notice(NOTE, Text("Added afterwards: {words}", words=note), {"by": "the terminal"})
        add_event(path, notice.at(RunReader(path).summary().duration))
    print(f"Added to {path}")
