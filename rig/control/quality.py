"""The labels of the quality flags."""

from daq.flags import Flag
from daq.messages import Text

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
    Flag.LEFT_OUT: Text("left out afterwards"),
    Flag.SET_ASIDE: Text("set aside"),
    Flag.NO_INPUT: Text("no value yet"),
}
