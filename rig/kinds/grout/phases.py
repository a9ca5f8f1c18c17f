"""The phases of an injection, and every move between them. A pause keeps the phase."""

from enum import StrEnum


class InjectionPhase(StrEnum):
    ZEROING = "zeroing"  # vented, and waiting for a steady window
    INJECTING = "injecting"  # in one of the pressure steps
    VENTING = "venting"
    DONE = "done"


class InjectionTrigger(StrEnum):
    STEP_BEGUN = "step begun"
    STEPS_OVER = "steps over"
    STOPPED = "stopped"
    VENTED = "vented"


MOVES: dict[InjectionPhase, dict[InjectionTrigger, InjectionPhase]] = {
    InjectionPhase.ZEROING: {
        InjectionTrigger.STEP_BEGUN: InjectionPhase.INJECTING,
        InjectionTrigger.STOPPED: InjectionPhase.VENTING,
    },
    InjectionPhase.INJECTING: {
        InjectionTrigger.STEP_BEGUN: InjectionPhase.INJECTING,
        InjectionTrigger.STEPS_OVER: InjectionPhase.VENTING,
        InjectionTrigger.STOPPED: InjectionPhase.VENTING,
    },
    InjectionPhase.VENTING: {InjectionTrigger.VENTED: InjectionPhase.DONE},
    InjectionPhase.DONE: {},
}
