"""The quality of a reading. These numbers are stored in run files and InfluxDB: never reuse one."""

from enum import IntEnum


class Flag(IntEnum):
    GOOD = 0
    NOT_SAMPLED = 1  # the channel was not due in this row; not a fault
    NO_REPLY = 2
    BAD_FRAME = 3  # a reply that failed its checksum, pattern or echo
    DEVICE_ERROR = 4  # the device answered with an error code
    OVERLOAD = 5  # the device said that its range was exceeded
    OUT_OF_RANGE = 6  # outside the channel's or its calibration's range
    OPEN_CIRCUIT = 7  # a broken gauge or current loop
    STALE = 8  # too old, or frozen
    UNREADABLE = 9  # an imported cell that held no number
    SET_ASIDE = 10  # the operator is re-seating the gauge
    NO_INPUT = 11  # a derived value whose inputs are flagged or not there yet
    LEFT_OUT = 12  # by an amendment; the raw reading is still in the run

    @property
    def label(self) -> str:
        return self.name.lower()
