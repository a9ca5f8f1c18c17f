"""The phases of a load test, and the table of transitions between them.

Whether the test is paused or stopping is the rig's state, in `rig.control.states`. A pause keeps
the phase. A stop ends the step and replaces the rest by unloading steps, which use these phases.
"""

from enum import StrEnum

from rig.loadtest.position import ProgrammePosition


class LoadPhase(StrEnum):
    ZEROING = "zeroing"  # waiting for a steady window: at the start, or at an alignment load
    BETWEEN = "between"  # a step is over, and the next has not begun
    LOADING = "loading"  # on the way, up or down, to the step's load
    HOLDING = "holding"  # the load is kept up, or the speed is, and readings are taken
    RESTORING = "restoring"  # a trip or a crash broke the hold, and its timer is stopped
    RELEASING = "releasing"  # stopped before the first step: any load that was on is let off
    DONE = "done"


class LoadTrigger(StrEnum):
    ZERO_DUE = "zero due"
    ZEROED = "zeroed"
    STEP_BEGUN = "step begun"
    LOAD_REACHED = "load reached"
    HOLD_BROKEN = "hold broken"
    STEP_ENDED = "step ended"  # by its rules or its limits, by the operator, or by a stop
    STOPPED_AT_START = "stopped at the start"
    FINISHED = "finished"


MOVES: dict[LoadPhase, dict[LoadTrigger, LoadPhase]] = {
    LoadPhase.ZEROING: {
        LoadTrigger.ZEROED: LoadPhase.BETWEEN,
        LoadTrigger.STEP_ENDED: LoadPhase.BETWEEN,
        LoadTrigger.STOPPED_AT_START: LoadPhase.RELEASING,
    },
    LoadPhase.BETWEEN: {
        LoadTrigger.ZERO_DUE: LoadPhase.ZEROING,
        LoadTrigger.STEP_BEGUN: LoadPhase.LOADING,
        LoadTrigger.STEP_ENDED: LoadPhase.BETWEEN,
        LoadTrigger.STOPPED_AT_START: LoadPhase.RELEASING,
        LoadTrigger.FINISHED: LoadPhase.DONE,
    },
    LoadPhase.LOADING: {
        LoadTrigger.LOAD_REACHED: LoadPhase.HOLDING,
        LoadTrigger.STEP_ENDED: LoadPhase.BETWEEN,
    },
    LoadPhase.HOLDING: {
        LoadTrigger.HOLD_BROKEN: LoadPhase.RESTORING,
        LoadTrigger.STEP_ENDED: LoadPhase.BETWEEN,
    },
    LoadPhase.RESTORING: {
        LoadTrigger.LOAD_REACHED: LoadPhase.HOLDING,
        LoadTrigger.STEP_BEGUN: LoadPhase.LOADING,
        LoadTrigger.STEP_ENDED: LoadPhase.BETWEEN,
    },
    LoadPhase.RELEASING: {
        LoadTrigger.STOPPED_AT_START: LoadPhase.RELEASING,
        LoadTrigger.FINISHED: LoadPhase.DONE,
    },
    LoadPhase.DONE: {},
}
IN_A_STEP = {LoadPhase.LOADING, LoadPhase.HOLDING, LoadPhase.RESTORING}


def phase_after_crash(position: ProgrammePosition) -> LoadPhase:
    if not position.index or position.ended:
        return LoadPhase.ZEROING if position.zero_is_due() else LoadPhase.BETWEEN
    return LoadPhase.RESTORING if position.hold else LoadPhase.LOADING
