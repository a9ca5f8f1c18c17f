"""The status of each series, from the faults that the cross-checks found in its channels."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.sensors.diagnosis import Status
from daq.messages import Text
from daq.rows import Flags
from rig.core.findings import Value
from rig.core.sensor_faults import SensorFault
from rig.pipeline.stage import Frame, Series


def status_during(fault: SensorFault, series: Series) -> Status:
    """A series' status during a fault. A derived series is at worst suspect."""
    if set(fault.channels).isdisjoint(series.channels):
        return Status.GOOD
    return Status.SUSPECT if series.sources else fault.status


def statuses_during(faults: Sequence[SensorFault], series: Iterable[Series]) -> dict[str, Status]:
    """The worst status of each series that is not good."""
    if not faults:
        return {}
    worst = {each.name: max(status_during(fault, each) for fault in faults) for each in series}
    return {name: status for name, status in worst.items() if status is not Status.GOOD}


def backdated_status(frame: Frame, series: Series, faults: Iterable[SensorFault]) -> Flags:
    """The status of each row, given the faults of the whole run.

    A fault is often noticed some time after it began, and `Frame.status` is good until then.
    """
    statuses = frame.status(series)
    for fault in faults:
        if status := status_during(fault, series):
            within = frame.times >= fault.start
            if fault.is_over:
                within &= frame.times < fault.end
            statuses = np.maximum(statuses, within * np.uint8(status))
    return statuses


def mark_if_suspect(
    value: Value, faults: Sequence[SensorFault], series: Mapping[str, Series]
) -> Value:
    """The value, marked as suspect if a sensor behind it was ever not good."""
    sources = [series[name] for name in value.sources if name in series]
    found = {fault.status for fault in faults if any(status_during(fault, s) for s in sources)}
    if not found:
        return value
    remark = Text("suspect") if Status.SUSPECT in found else Text("without a failed gauge")
    if value.remark:
        remark = Text("{first}; {second}", first=value.remark, second=remark)
    return replace(value, remark=remark, is_suspect=True)
