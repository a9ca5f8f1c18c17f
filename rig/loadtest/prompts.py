"""The progress line and the prompts that the operator sees during a programme."""

import math
from dataclasses import dataclass

from daq.messages import Amount, Text
from daq.quantities import FORCE, MINUTES, MOVEMENT, MOVEMENT_RATE, TIME
from rig.control.procedure import Progress
from rig.core import events
from rig.loadtest.position import ProgrammePosition
from rig.loadtest.steps import Ending, HoldTimer, LoadStep

_READ_NOW_FOR = 5.0  # seconds for which the prompt to read is shown, if no typed reading ends it

ENDINGS: dict[Ending, Text] = {
    "time": Text("held for its time"),
    "rate": Text("rate within the limit"),
    "longest": Text("longest hold, rate not met"),
    "movement": Text("movement limit"),
    "load": Text("load limit or peak"),
    "steep": Text("moved far more than the step before"),
    "unstable": Text("did not become stable"),
    "operator": Text("by the operator"),
    "left": Text("the load was changed early"),
}


@dataclass(frozen=True)
class PromptContext:
    """What the prompts are made from."""

    position: ProgrammePosition
    time: float
    load: float | None
    band: float
    sagged: bool  # below the tolerance within which a verdict counts the load as held
    by_hand: bool
    typed: bool
    holding: bool  # False on the way to the load, in a break and after the hold
    wanted_movement: float | None  # at a constant speed


def progress(now: PromptContext, step_label: Text) -> Progress:
    position = now.position
    hold = position.hold if now.holding else None
    label, remaining = step_label, math.nan
    if hold and not hold.step.speed:
        label = _hold_label(hold)
        # Past the shortest hold, the next reading is the first chance to go on.
        until = max(hold.shortest, hold.next_reading() if hold.step.rate else 0.0)
        remaining = max(hold.began + until - now.time, 0.0)
    whole = Text(
        "Step {number} of {count}: {step}",
        number=position.index,
        count=len(position.steps),
        step=label,
    )
    return Progress(whole, remaining, _prompt(now, hold))


def hold_began(step: LoadStep, load: float) -> Text:
    if step.speed:
        return Text("Moving at {speed}.", speed=Amount(step.speed, MOVEMENT_RATE))
    return Text("The hold began at {load}.", load=Amount(load, FORCE))


def reseating(begins: bool, gauge: Text) -> tuple[str, Text]:
    if begins:
        return events.RESEATING, Text("{gauge} is set aside for re-seating.", gauge=gauge)
    return events.RESEATED, Text("{gauge} was re-seated, and carries on.", gauge=gauge)


def _hold_label(hold: HoldTimer) -> Text:
    load, rule = Amount(hold.step.load, FORCE), hold.step.rate
    if not (rule and hold.times):
        time = Amount(hold.shortest, MINUTES)
        return Text("Hold {load} for {time}", load=load, time=time)
    limit = Amount(rule.limit_at(hold.movements[-1]), MOVEMENT_RATE)
    return Text("Hold {load} until slower than {limit}", load=load, limit=limit)


def _prompt(now: PromptContext, hold: HoldTimer | None) -> Text | None:
    step = now.position.step
    if now.position.set_aside:
        if now.typed:
            return Text("Re-seat the dial, type in its new reading, then confirm it.")
        return Text("Re-seat the gauge, then confirm it. The programme waits.")
    if hold and (reading := _reading_prompt(now, hold)):
        return reading
    # A step that needs confirming may need work on the rig, so it waits for the load first.
    if step.prompt and (hold or not (now.by_hand or step.confirm)):
        return Text("{words}", words=step.prompt)
    if hold and step.confirm and hold.ending():
        return Text("Confirm when this step is done.")
    if now.by_hand and not now.position.ended and (pumping := _pump_prompt(now, hold)):
        return pumping
    wait = hold.began + hold.next_reading() - now.time if hold else math.inf
    if (now.by_hand or now.typed) and math.isfinite(wait):
        return Text("Next reading in {wait}.", wait=Amount(math.ceil(wait), TIME))
    return None


def _reading_prompt(now: PromptContext, hold: HoldTimer) -> Text | None:
    if now.typed:
        due = now.time >= hold.began + hold.next_reading()
        over = hold.ending() and not hold.step.confirm
        return Text("Read the dials now, and type them in.") if due or over else None
    last_read = now.position.last_read
    just_due = last_read is not None and now.time - last_read < _READ_NOW_FOR
    return Text("Read any dials now.") if now.by_hand and just_due else None


def _pump_prompt(now: PromptContext, hold: HoldTimer | None) -> Text | None:
    step = now.position.step
    if now.wanted_movement is not None:
        wanted = Amount(now.wanted_movement, MOVEMENT)
        return Text("Pump steadily: the gauges should now read {wanted}.", wanted=wanted)
    if step.speed or now.load is None:
        return None
    load, short = Amount(step.load, FORCE), step.load - now.load
    if abs(short) <= now.band / 2 and not now.sagged:
        return None if hold else Text("Keep the load there.")
    if short < 0:
        return Text("Lower the load to {load}.", load=load)
    if hold:
        return Text("Top the load up to {load}.", load=load)
    return Text("Go on: pump to {load}.", load=load)
