"""Names the quality flags for people, and reports a channel that has gone bad."""

from collections.abc import Mapping, Sequence

from daq.flags import Flag
from rig.control.alarms import Condition
from rig.pipeline.stage import Frame, Series
from rig.text import Text

FLAG_LABELS = {
    Flag.GOOD: Text("good"),
    Flag.NOT_SAMPLED: Text("not sampled"),
    Flag.NO_REPLY: Text("no reply"),
    Flag.BAD_FRAME: Text("bad frame"),
    Flag.DEVICE_ERROR: Text("device error"),
    Flag.OVERLOAD: Text("overload"),
    Flag.OUT_OF_RANGE: Text("out of range"),
    Flag.OPEN_CIRCUIT: Text("open circuit"),
    Flag.STALE: Text("stale"),
    Flag.UNREADABLE: Text("unreadable"),
    Flag.SET_ASIDE: Text("set aside"),
    Flag.NO_INPUT: Text("no value yet"),
}

# A lost link is reported once for its device, not for each of its channels.
_FAULTS = {Flag.DEVICE_ERROR, Flag.OVERLOAD, Flag.OUT_OF_RANGE, Flag.OPEN_CIRCUIT, Flag.STALE}


def channel_faults(frame: Frame, channels: Sequence[Series]) -> Mapping[str, Condition]:
    """Those of the frame's last row."""
    return {
        f"channel_{channel.name}": Condition(
            Text("{what} has failed: {flag}.", what=channel.label, flag=FLAG_LABELS[Flag(flag)]),
            Text("Its readings are left out. Check the sensor and its wiring."),
        )
        for channel in channels
        if (flag := frame.flags[channel.name].item(-1)) in _FAULTS
    }
