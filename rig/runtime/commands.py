"""Carries out an operator's commands on the control loop, and logs each in the run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from daq.errors import InputError
from daq.messages import Amount, Text
from daq.units import parse_amount
from rig.control.controller import Controller
from rig.control.procedure import Refused
from rig.control.states import LABELS
from rig.core import events
from rig.core.events import Notice
from rig.runtime.status import allowed_commands

JOG_TIMEOUT = 0.75  # real seconds, unless it is renewed
MAX_CHARACTERS = 2000  # in an argument, such as a note

COMMAND_LABELS = {
    "start": Text("Start"),
    "pause": Text("Pause"),
    "resume": Text("Resume"),
    "stop": Text("Stop"),
    "emergency_stop": Text("Emergency stop"),
    "reset": Text("Reset"),
    "end": Text("End the run"),
    "acknowledge": Text("Acknowledge"),
    "note": Text("Note"),
    "reading": Text("Enter a reading"),
    "jog": Text("Jog"),
    "act": Text("Action"),
    "take_control": Text("Take control"),
}


@dataclass(frozen=True)
class Command:
    """An operator's command.

    The arguments are: for note, `text`; for reading, `channel`, `value` and optionally `ask_first`;
    for jog, `jog` (none ends it); for act, `action` and that action's fields.
    """

    name: str
    by: str
    arguments: Mapping[str, str] = field(default_factory=dict)

    def argument(self, key: str) -> str:
        if not (value := self.arguments.get(key, "").strip()):
            raise InputError(Text("{key} is missing", key=key))
        if len(value) > MAX_CHARACTERS:
            raise InputError(
                Text("{key} can have at most {most} characters", key=key, most=MAX_CHARACTERS)
            )
        return value

    def notice(self, what: Text | None = None) -> Notice:
        text = Text("{what}, by {who}.", what=what or COMMAND_LABELS[self.name], who=self.by)
        data = {"command": self.name, "by": self.by, "arguments": dict(self.arguments)}
        return Notice(events.COMMAND, text, data)


def check_allowed(name: str, controller: Controller) -> None:
    if name not in COMMAND_LABELS:
        raise InputError(Text("there is no command {name}", name=name))
    if name not in allowed_commands(controller):
        what, state = COMMAND_LABELS[name], LABELS[controller.state]
        raise Refused(Text("{what} is not possible in the state {state}.", what=what, state=state))


def carry_out(
    command: Command, controller: Controller, enter: Callable[[str, float], None], speed: float
) -> None:
    """Executes a command.

    Raises Refused or InputError, with nothing changed. `enter` records a typed reading.
    """
    check_allowed(command.name, controller)
    if command.name == "note":
        text = Text("{words}", words=command.argument("text"))
        controller.tell(Notice(events.NOTE, text, {"by": command.by}))
    elif command.name == "reading":
        _enter_reading(command, controller, enter)
    elif command.name == "jog":
        _jog(command, controller, speed)
    elif command.name == "act":
        _act(command, controller)
    else:
        controller.tell(command.notice())
        _SIMPLE_COMMANDS[command.name](controller)


def _enter_reading(
    command: Command, controller: Controller, enter: Callable[[str, float], None]
) -> None:
    name = command.argument("channel")
    channel = controller.config.settings.channels.get(name)
    if channel is None or channel.device is not None:
        raise InputError(Text("{name} is not a channel that is read by hand", name=name))
    value = parse_amount(command.argument("value"), channel.quantity)
    controller.check_typed(name, value, ask_first=command.arguments.get("ask_first") == "true")
    label, amount = controller.measurement.series[name].label, Amount(value, channel.quantity)
    controller.tell(command.notice(Text("{what}: {value}", what=label, value=amount)))
    enter(name, channel.to_raw(value))


def _jog(command: Command, controller: Controller, speed: float) -> None:
    jogs = controller.config.jogs
    name = command.arguments.get("jog", "")
    if name and name not in jogs:
        raise InputError(Text("there is no jog {name}", name=name))
    jog = jogs.get(name)
    if controller.jog(jog, JOG_TIMEOUT * min(speed, 1000.0)):
        controller.tell(command.notice(jog.label if jog else Text("End of the jog")))


def _act(command: Command, controller: Controller) -> None:
    offered = controller.procedure.actions() if controller.procedure else ()
    action = next((a for a in offered if a.name == command.argument("action")), None)
    if action is None:
        raise Refused(Text("That is not possible now."))
    arguments = {}
    for entry in action.fields:
        arguments[entry.key] = command.argument(entry.key)
        if entry.choices is not None and arguments[entry.key] not in entry.choices:
            raise InputError(
                Text("choose from {names}", names=", ".join(entry.choices)), key=entry.key
            )
    controller.act(action.name, arguments)
    controller.tell(command.notice(action.label))


def _emergency_stop(controller: Controller) -> None:
    advice = Text("When the rig is safe to work on, reset it.")
    controller.halt("emergency_stop", Text("The emergency stop was pressed."), advice)


_SIMPLE_COMMANDS: dict[str, Callable[[Controller], None]] = {
    "pause": Controller.pause,
    "resume": Controller.resume,
    "stop": lambda controller: controller.stop(Text("The operator stopped the test.")),
    "emergency_stop": _emergency_stop,
    "reset": Controller.reset,
    "end": Controller.end,
    "take_control": lambda controller: None,  # the page keeps track; here it is only logged
    "acknowledge": lambda controller: controller.alarms.acknowledge(),
}
