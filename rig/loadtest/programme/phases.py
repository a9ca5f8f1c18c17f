"""The phases of a load test, and every move between them.

Whether the test is paused or stopping is the rig's state, in `rig.control.states`. A pause keeps
the phase. A stop ends the step and replaces the rest by unloading steps, which use these phases.
"""

from enum import StrEnum

from rig.loadtest.position import Position


class Phase(StrEnum):
    ZEROING = "zeroing"  # waiting for a steady window: at the start, or at an alignment load
    BETWEEN = "between"  # a step is over, and the next has not begun
    LOADING = "loading"  # on the way, up or down, to the step's load
    HOLDING = "holding"  # the load is kept up, or the speed is, and readings are taken
    RESTORING = "restoring"  # a hold was broken by a trip or a crash, and its clock stands still
    RELEASING = "releasing"  # stopped before the first step: any load that was on is let off
    DONE = "done"


class Cue(StrEnum):
    ZERO_DUE = "zero due"
    ZEROED = "zeroed"
    STEP_BEGUN = "step begun"
    LOAD_REACHED = "load reached"
    HOLD_BROKEN = "hold broken"
    STEP_ENDED = "step ended"  # by its rules or its limits, by the operator, or by a stop
    STOPPED_AT_START = "stopped at the start"
    FINISHED = "finished"


MOVES: dict[Phase, dict[Cue, Phase]] = {
    Phase.ZEROING: {
        Cue.ZEROED: Phase.BETWEEN,
        Cue.STEP_ENDED: Phase.BETWEEN,
        Cue.STOPPED_AT_START: Phase.RELEASING,
    },
    Phase.BETWEEN: {
        Cue.ZERO_DUE: Phase.ZEROING,
        Cue.STEP_BEGUN: Phase.LOADING,
        Cue.STEP_ENDED: Phase.BETWEEN,
        Cue.STOPPED_AT_START: Phase.RELEASING,
        Cue.FINISHED: Phase.DONE,
    },
    Phase.LOADING: {Cue.LOAD_REACHED: Phase.HOLDING, Cue.STEP_ENDED: Phase.BETWEEN},
    Phase.HOLDING: {Cue.HOLD_BROKEN: Phase.RESTORING, Cue.STEP_ENDED: Phase.BETWEEN},
    Phase.RESTORING: {
        Cue.LOAD_REACHED: Phase.HOLDING,
        Cue.STEP_BEGUN: Phase.LOADING,
        Cue.STEP_ENDED: Phase.BETWEEN,
    },
    Phase.RELEASING: {Cue.STOPPED_AT_START: Phase.RELEASING, Cue.FINISHED: Phase.DONE},
    Phase.DONE: {},
}
IN_A_STEP = {Phase.LOADING, Phase.HOLDING, Phase.RESTORING}


def after_a_crash(position: Position) -> Phase:
    if not position.index or position.ended:
        return Phase.ZEROING if position.zero_is_due() else Phase.BETWEEN
    return Phase.RESTORING if position.hold else Phase.LOADING
