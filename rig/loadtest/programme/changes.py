"""Edits to a programme during a test. Each returns the new steps and a line for the log."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from daq.errors import InputError
from daq.messages import Amount, Text
from daq.quantities import FORCE, MINUTES, TIME
from daq.units import parse_amount
from rig.control.procedure import Action, Field, Refused
from rig.loadtest.position import ProgrammePosition
from rig.loadtest.schedule import LONGEST_HOLD, MAX_STEPS
from rig.loadtest.step_detection import unplanned_step
from rig.loadtest.steps import LoadStep, final_unloading_start

ProgrammeChange = tuple[list[LoadStep], Text]

_STOPPING_STEPS, _STOPPING_HOLD = 4, 60.0

_LOAD = Field("load", Text("Load"), example="500 kN")
_HOLD = Field("hold", Text("Hold"), example="10 min")


def step_label(step: LoadStep, before: float) -> Text:
    load = Amount(step.load, FORCE)
    if step.speed:
        return Text("Constant speed, up to {load}", load=load)
    if step.load > before:
        return Text("Load to {load}", load=load)
    if step.load < before:
        return Text("Unload to {load}", load=load)
    return Text("Stay at {load}", load=load)


def step_labels(steps: Sequence[LoadStep]) -> list[Text]:
    return list(map(step_label, steps, [0.0, *(step.load for step in steps)]))


def programme_actions(position: ProgrammePosition) -> list[Action]:
    later = {
        str(number): Text("{number}: {step}", number=number, step=label)
        for number, label in enumerate(step_labels(position.steps), 1)
        if number > position.index
    }
    which = Field("step", Text("Step"), later)
    actions = [Action("add_step", Text("Add a step after this one"), [_LOAD, _HOLD])]
    if not position.step.speed:
        more = Field("time", Text("Longer by"), example="10 min")
        actions.insert(0, Action("extend_hold", Text("Hold longer"), [more]))
    if later:
        actions.append(Action("change_step", Text("Change a later step"), [which, _LOAD, _HOLD]))
        actions.append(Action("remove_step", Text("Remove a later step"), [which]))
    return actions


def apply_change(
    position: ProgrammePosition, name: str, arguments: Mapping[str, str], most_load: float
) -> ProgrammeChange:
    """Applies one of `programme_actions`."""
    steps = list(position.steps)
    if name == "extend_hold":
        return _extended(position, _parse_time(arguments, "time"))
    number = int(arguments.get("step", position.index + 1))
    if name == "remove_step":
        if number == len(steps):
            raise Refused(Text("The last step takes the load off, so it stays."))
        del steps[number - 1]
        return steps, Text("Step {number} was removed.", number=number)
    load, hold = _parse_load(arguments["load"], most_load), _parse_time(arguments, "hold")
    if load and number >= len(steps) + (name == "add_step"):
        raise Refused(Text("The last step takes the load off, so it stays."))
    amounts = {"load": Amount(load, FORCE), "hold": Amount(hold, MINUTES)}
    if name == "change_step":
        steps[number - 1] = _with_hold(replace(steps[number - 1], load=load), hold)
        return steps, Text("Step {number} is now {load} for {hold}.", number=number, **amounts)
    if len(steps) >= MAX_STEPS:
        raise InputError(Text("a programme can have at most {most} steps", most=MAX_STEPS))
    steps.insert(position.index, _with_hold(unplanned_step(position.step, load), hold))
    return steps, Text("Step {number} was added: {load} for {hold}.", number=number, **amounts)


def steps_with_final_unloading(position: ProgrammePosition, load: float) -> list[LoadStep]:
    """The steps so far, then the programme's final unloading, scaled to start from `load`."""
    steps, first = position.steps, final_unloading_start(position.steps)
    if first == len(steps):
        return steps_with_quick_unloading(position, load)
    top, bottom = steps[first - 1].load, steps[-1].load
    scale = max(load - bottom, 0.0) / (top - bottom)
    rest = [replace(step, load=bottom + (step.load - bottom) * scale) for step in steps[first:]]
    return [*steps[: position.index], *(rest if scale else rest[-1:])]


def steps_with_quick_unloading(position: ProgrammePosition, load: float) -> list[LoadStep]:
    """The steps so far, then a short unloading."""
    counts = reversed(range(_STOPPING_STEPS if load > 0 else 1))
    rest = [LoadStep(load * count / _STOPPING_STEPS, _STOPPING_HOLD) for count in counts]
    return [*position.steps[: position.index], *rest]


def _extended(position: ProgrammePosition, more: float) -> ProgrammeChange:
    hold = position.step.hold
    if held := position.hold:
        hold = max([held.shortest, *held.times]) - held.lost
    steps = list(position.steps)
    steps[position.index - 1] = _with_hold(position.step, hold + more)
    amount = Amount(hold + more, MINUTES)
    return steps, Text("Step {number} is now held for {hold}.", number=position.index, hold=amount)


def _with_hold(step: LoadStep, hold: float) -> LoadStep:
    longest = step.longest_hold and max(step.longest_hold, hold)
    return replace(step, hold=hold, longest_hold=longest)


def _parse_load(written: str, most: float) -> float:
    load = 0.0 if written.strip() == "0" else parse_amount(written, FORCE)
    if not 0 <= load <= most:
        raise Refused(Text("The load must be from 0 to {most}.", most=Amount(most, FORCE)))
    return load


def _parse_time(arguments: Mapping[str, str], key: str) -> float:
    if not 0 <= (time := parse_amount(arguments[key], TIME)) <= LONGEST_HOLD:
        raise InputError(Text("must be from 0 to a year"), key=key)
    return time
