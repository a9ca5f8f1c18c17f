from contextlib import closing
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.flags import Flag
from daq.rows import Block, Event
from rig.config.rig import parse_rig
from rig.contract.plot_history import PlotHistory
from rig.core import events
from rig.pipeline.stage import Frame
from tests.support.rigs import bench
from tests.support.runs import COLUMNS, RIG, random_block

NAN = np.nan
ZEROING = [
    Event(0.02, events.ZEROING, "", {"channels": ["pressure"]}),
    Event(0.04, events.ZEROED, ""),
]


def pipeline(*overrides):
    return parse_rig(RIG, "rig", overrides=overrides).kind.pipeline(COLUMNS)


def pressures(volts, flags=None):
    values = np.column_stack([volts, np.zeros(len(volts))])
    flags = np.column_stack([flags or [0] * len(volts), [0] * len(volts)]).astype(np.uint8)
    return Block((1 + np.arange(len(volts))) / 100, values, flags)


def test_the_zero_is_the_mean_between_its_two_events_and_follows_the_calibration():
    block = pressures([4, 4, 1, 2, 2.5])
    assert pipeline().feed(block, ZEROING).values["pressure"][-1] == pytest.approx(200e3)
    corrected = pipeline('channels.pressure.calibration.value=["50 kPa", "550 kPa"]')
    assert corrected.feed(block, ZEROING).values["pressure"][-1] == pytest.approx(100e3)


def test_a_channel_that_could_not_be_zeroed_gives_no_number():
    frame = pipeline().feed(pressures([1, 1, NAN, NAN, 2], [0, 0, 2, 2, 0]), ZEROING)
    assert np.isnan(frame.values["pressure"][-1])
    assert frame.flags["pressure"][-1] == Flag.NO_INPUT


def test_a_reading_is_held_until_it_is_stale_and_a_fault_until_the_next_reading():
    block = pressures([NAN, 1, NAN, NAN, NAN, NAN, NAN, 2], [1, 0, 1, 1, 1, 5, 1, 0])
    frame = pipeline("channels.pressure.stale_after=25 ms").feed(block)
    np.testing.assert_allclose(frame.values["pressure"], [NAN, 2e5, 2e5, 2e5, NAN, NAN, NAN, 4e5])
    expected = [Flag.NO_INPUT, 0, 0, 0, Flag.STALE, Flag.OVERLOAD, Flag.OVERLOAD, 0]
    assert frame.flags["pressure"].tolist() == expected


def test_a_frozen_signal_is_flagged_until_it_moves():
    frame = pipeline("channels.pressure.frozen_after=25 ms").feed(pressures([1, 2, 2, 2, 2, 2, 3]))
    assert frame.flags["pressure"].tolist() == [0, 0, 0, 0, Flag.STALE, Flag.STALE, 0]


@given(st.sets(st.integers(1, 199), max_size=30), st.integers(0, 99))
def test_no_digit_depends_on_where_blocks_are_cut(cuts, seed):
    block = random_block(200, seed, flagged=0.5)
    zeroing = [ZEROING[0], Event(0.9, events.ZEROED, "")]
    stale = "channels.dial.stale_after=15 ms"
    whole, pieces, edges = (
        pipeline(stale).feed(block, zeroing),
        pipeline(stale),
        [0, *sorted(cuts), 200],
    )
    frames = [
        pieces.feed(block[a:b], [e for e in zeroing if a <= round(e.time * 100) < b])
        for a, b in pairwise(edges)
    ]
    np.testing.assert_equal(Frame.join(frames).values, whole.values)
    np.testing.assert_equal(Frame.join(frames).flags, whole.flags)


@pytest.mark.parametrize("rows", [1, 1000])
def test_plots_begin_at_the_zero_and_not_at_the_dials_own_reading(rows):
    test = bench("nail").run(20)
    block, kind = test.block(), test.rig.kind
    whole = kind.pipeline(test.controller.columns).feed(block, test.events)
    assert whole.values["movement"][0] > 1e-3
    pipeline, waiting = kind.pipeline(test.controller.columns), list(test.events)
    with closing(PlotHistory(kind)) as plotted:
        for first in range(0, len(block), rows):
            part = block[first : first + rows]
            due = [event for event in waiting if event.time < part.times[-1]]
            del waiting[: len(due)]
            plotted.add(pipeline.feed(part, due), due)
        times, movement = plotted.window(["movement"], 0, 20)["movement"]
    zeroed = next(event.time for event in test.events if event.kind == "zeroed")
    np.testing.assert_array_equal(times, block.times[block.times > zeroed])
    assert np.abs(movement).max() < 2e-4
