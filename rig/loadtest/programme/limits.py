"""The limits that end a step early. The rules that end a hold are in `rig.loadtest.steps`."""

from collections.abc import Callable
from dataclasses import dataclass

from analysis.loadtest.tolerance import ROUNDING
from rig.loadtest.settings import JackSettings
from rig.loadtest.steps import TIME_SLACK, Ending, LoadStep, StopRule

_MIN_STEP_MOVEMENT = 1e-4  # metres


@dataclass(frozen=True)
class StepState:
    """The state of the current step, in settled values."""

    step: LoadStep
    loading: bool  # the programme's final unloading has not begun
    load: float
    peak: float  # the step's highest load
    movement: float  # since the zeroing
    moved: float  # in this step
    # In this step and the one before, if each was a new highest load.
    step_movements: tuple[float, float] | None = None
    unstable_for: float = 0.0


@dataclass(frozen=True)
class StepLimit:
    """A condition that ends a step early, with the ending that is recorded for it."""

    applies: Callable[[StepState, JackSettings], bool]
    ending: Ending
    is_failure: bool = False  # the programme goes to its final unloading


def _failure_movement(now: StepState, settings: JackSettings) -> bool:
    most = now.step.failure_movement
    return now.loading and most is not None and now.movement >= most


def _stop_rule_applies(now: StepState, rule: StopRule) -> bool:
    if now.step_movements is None:
        return False
    moved, before = now.step_movements
    far = rule.beyond is None or now.movement > rule.beyond * ROUNDING
    long = rule.unstable_after is None or now.unstable_for >= rule.unstable_after - TIME_SLACK
    # A rule with only a ratio needs a minimum movement, or noise after a stiff step would trigger
    # it.
    least = 0.0 if rule.beyond or rule.unstable_after else _MIN_STEP_MOVEMENT
    return far and long and moved > rule.ratio * max(before, least) * ROUNDING


def _movement_ratio_exceeded(now: StepState, settings: JackSettings) -> bool:
    return any(
        _stop_rule_applies(now, rule) for rule in now.step.stop if rule.unstable_after is None
    )


def _unstable(now: StepState, settings: JackSettings) -> bool:
    return any(
        _stop_rule_applies(now, rule) for rule in now.step.stop if rule.unstable_after is not None
    )


def _until_movement(now: StepState, settings: JackSettings) -> bool:
    most = now.step.until_movement
    return most is not None and abs(now.moved) >= most


def _ceiling_or_peak(now: StepState, settings: JackSettings) -> bool:
    past_peak = (1 - settings.limits.past_peak) * now.peak - settings.jack.unloaded
    return now.step.speed is not None and not past_peak <= now.load < now.step.load


# The first that applies decides.
STEP_LIMITS = (
    StepLimit(_movement_ratio_exceeded, "steep", is_failure=True),
    StepLimit(_unstable, "unstable", is_failure=True),
    StepLimit(_failure_movement, "movement", is_failure=True),
    StepLimit(_until_movement, "movement"),
    StepLimit(_ceiling_or_peak, "load"),
)


def limit_reached(now: StepState, settings: JackSettings) -> StepLimit | None:
    return next((limit for limit in STEP_LIMITS if limit.applies(now, settings)), None)
