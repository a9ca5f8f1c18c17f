"""Runs that release 0.1.0 recorded, cut off as by a crash, under the rig files that they kept."""

from pathlib import Path

import numpy as np
import pytest

from daq.rows import Block
from daq.runfile import RunReader
from rig.config.rig import parse_rig
from rig.control.states import State

FORMATS = Path(__file__).parents[2] / "formats"


@pytest.mark.parametrize("kind", ["pile", "nail"])
@pytest.mark.parametrize(
    ("cut_after", "nth", "next_event"),
    [("zeroing", 0, "zeroing"), ("hold", 0, "hold_resumed"), ("step", 1, "hold")],
)
def test_an_interrupted_run_goes_on_where_it_was(kind, cut_after, nth, next_event, tmp_path):
    # The run keeps its own steps, so what the file says today does not matter.
    (tmp_path / "one-step.toml").write_text('title = "Other"\n[[steps]]\nload = "1 kN"')
    reader = RunReader(FORMATS / f"1-{kind}.georig")
    rig = parse_rig(reader.header.rig_text, "rig.toml", tmp_path, reader.header.overrides)
    blocks, events = [block for block, _ in reader.batches()], reader.events()
    parts = ([getattr(block, part) for block in blocks] for part in ("times", "values", "flags"))
    rows = Block(*map(np.concatenate, parts))
    cut = [event.time for event in events if event.kind == cut_after][nth]
    before = [event for event in events if event.time <= cut]
    count = int(np.searchsorted(rows.times, cut, side="right"))

    controller = rig.controller(attended=True)
    controller.recover([(rows[:count], before)])
    steps = [event.data["index"] for event in before if event.kind == "step"]
    assert (controller.state, controller.procedure.step) == (State.HOLDING, max(steps, default=0))

    controller.resume()
    controller.take_events()
    # The rig stands at the load of the old run's next hold.
    held = next(e.time for e in events if e.time >= cut and e.kind in ("hold", "zeroed"))
    row, width = int(np.searchsorted(rows.times, held)) + 1, len(rig.settings.channels)
    for scan in range(1, 5):
        readings = rows.values[row, :width].tolist(), rows.flags[row, :width].tolist()
        controller.take_row(cut + 60 + scan, *controller.with_commands(*readings), {})
    assert controller.state is State.RUNNING
    assert controller.take_events()[0].kind == next_event
