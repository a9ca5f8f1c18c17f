"""Everything that a report says about a run."""

from rig.record.whole import Record, record_of

__all__ = ["Record", "record_of"]
