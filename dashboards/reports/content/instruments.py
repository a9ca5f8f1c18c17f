"""The report's tables of a run's instruments and their calibrations."""

import datetime
from collections.abc import Iterator
from functools import reduce
from operator import getitem
from typing import Any

from analysis.loadtest.table_steps import HOLD_TIME
from daq.hardware import Channel
from daq.messages import NO_VALUE, Text, joined
from daq.runfile import Header
from daq.schema import Setting, settings_of
from rig.config.labels import value_text
from rig.config.rig import Rig
from rig.core.details import Instrument
from rig.core.findings import Cell, Table

_CERTIFICATE_KEYS = {"serial": "serial", "date": "calibrated", "due": "due"}


def instrument_tables(rig: Rig, header: Header) -> list[Table]:
    return [_certificates(rig, header), _conversions(rig)]


def overdue_warnings(rig: Rig, header: Header) -> list[Text]:
    late = [name for name, instrument in _instruments(rig) if _is_overdue(instrument, header)]
    names = joined(late, ", ")
    warning = Text("Calibration was overdue on the day of the test: {names}.", names=names)
    return [warning] if late else []


def undated_instruments(rig: Rig) -> Text | str:
    names = [name for name, instrument in _instruments(rig) if not instrument.calibrated]
    return joined(names, ", ") if names else ""


def _certificates(rig: Rig, header: Header) -> Table:
    headings = [Text("Instrument"), *(each.label for each in settings_of(Instrument).fields)]
    rows: list[list[Cell]] = []
    for name, each in _instruments(rig):
        due = each.due and str(each.due)
        late = Text("{date}, OVERDUE", date=str(due)) if _is_overdue(each, header) else None
        calibrated = each.calibrated and str(each.calibrated)
        cells = [each.model, each.serial, each.place, each.certificate, calibrated, late or due]
        if any(cells):
            rows.append([name, *(cell or NO_VALUE for cell in cells)])
    used = [n for n in range(len(headings)) if any(row[n] != NO_VALUE for row in rows)]
    columns = [(headings[n], None) for n in used]
    return Table(Text("Instruments"), columns, [[row[n] for n in used] for row in rows])


def _instruments(rig: Rig) -> Iterator[tuple[Text, Instrument]]:
    """Each channel, each calibrated part, and any other instrument that the details name."""
    settings, written, schema = rig.settings, rig.tables(), rig.kind.schema()
    described = dict(settings.details.instruments)
    parts = {
        name: (label, reduce(getitem, table.split("."), written))
        for name, (label, table) in rig.kind.calibrated_parts().items()
    }
    channels = {
        name: (rig.kind.label(name, channel.label), written["channels"][name].get("calibration"))
        for name, channel in _sensors(rig).items()
    }
    for name, (title, terms) in (parts | channels).items():
        stated = {new: terms[old] for old, new in _CERTIFICATE_KEYS.items() if old in (terms or ())}
        stated |= described.pop(name, Instrument()).model_dump(exclude_defaults=True)
        yield title, Instrument(**stated)
    yield from ((schema.at(name).label, instrument) for name, instrument in described.items())


def _sensors(rig: Rig) -> dict[str, Channel]:
    """The channels, except an imported sheet's hold times, which come from no instrument."""
    return {name: each for name, each in rig.settings.channels.items() if name != HOLD_TIME}


def _is_overdue(instrument: Instrument, header: Header) -> bool:
    tested_on = header.utc().astimezone().date() if header.dated else datetime.date.min
    return bool(instrument.due and instrument.due < tested_on)


def _conversions(rig: Rig) -> Table:
    written = rig.tables()
    rows: list[list[Cell]] = []
    for name, channel in _sensors(rig).items():
        source: Cell = Text("typed or imported")
        if channel.device:
            source = f"{rig.settings.devices[channel.device].profile} {channel.point}"
        how = Text("as read, in {unit}", unit=channel.unit or NO_VALUE)
        if terms := written["channels"][name].get("calibration"):
            how = _calibration(rig.kind.schema().at(f"channels.{name}.calibration"), terms)
        rows.append([rig.kind.label(name, channel.label), source, how])
    columns = [(Text("Channel"), None), (Text("Input"), None), (Text("Calibration"), None)]
    return Table(Text("Channels and their calibrations"), columns, rows)


def _calibration(variants: Setting, terms: dict[str, Any]) -> Text:
    chosen = variants.variant(terms)
    rest = {k: v for k, v in terms.items() if k != "type" and k not in _CERTIFICATE_KEYS}
    return Text("{what}: {value}", what=chosen.label, value=value_text(chosen, rest))
