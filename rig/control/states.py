"""The states of a rig, and what an operator may do in each."""

from enum import StrEnum

from daq.messages import Text


class State(StrEnum):
    IDLE = "idle"  # no test; outputs safe, unless jogged
    RUNNING = "running"
    PAUSED = "paused"  # the load or pressure is kept up, and the programme waits
    STOPPING = "stopping"  # winding down in good order
    HOLDING = "holding"  # a run is open after a trip or a crash; outputs safe until told to go on
    TRIPPED = "tripped"  # outputs safe, and latched


_ALWAYS = {"emergency_stop", "acknowledge", "reading", "take_control"}

# `end` closes the run and moves nothing; `stop` unloads first. `act` is a procedure's own button.
ALLOWED: dict[State, set[str]] = {
    State.IDLE: _ALWAYS | {"start", "jog"},
    State.RUNNING: _ALWAYS | {"note", "act", "pause", "stop"},
    State.PAUSED: _ALWAYS | {"note", "act", "resume", "stop"},
    State.STOPPING: _ALWAYS | {"note", "act"},
    State.HOLDING: _ALWAYS | {"note", "act", "resume", "stop", "end", "jog"},
    State.TRIPPED: _ALWAYS | {"note", "act", "reset", "end", "jog"},
}
NEED_A_RUN = {"note", "act", "end"}
DRIVEN_BY_PROCEDURE = {State.RUNNING, State.PAUSED, State.STOPPING}

LABELS = {
    State.IDLE: Text("Ready"),
    State.RUNNING: Text("Running"),
    State.PAUSED: Text("Paused"),
    State.STOPPING: Text("Stopping"),
    State.HOLDING: Text("Holding"),
    State.TRIPPED: Text("Tripped"),
}

OUTCOME_LABELS = {
    "completed": Text("Completed"),
    "tripped": Text("Tripped"),
    "aborted": Text("Aborted"),
    "interrupted": Text("Interrupted"),
    "recording": Text("Recording"),
}
