"""The state behind `georig serve`'s page: a rig in service, or one that is being set up."""

import queue

from daq.errors import InputError
from daq.messages import Text
from rig.commissioning.setup_session import SetupSession
from rig.control.procedure import Refused
from rig.core.settings import DisplaySettings
from rig.runtime.service import Service


class Station:
    """Passes the page's requests to switch modes to the thread that runs the rig."""

    def __init__(self, setup: SetupSession) -> None:
        self.setup = setup
        self.service: Service | None = None
        self.display = DisplaySettings()  # of the rig that was last in service
        self.turn = 0  # counts the switches, so that each open page knows when to reload
        self.failure: InputError | None = None  # why the rig did not go into service
        # What to run next: a kind's name for its simulator, "" for the rig file, or None to end.
        self.requests: queue.SimpleQueue[str | None] = queue.SimpleQueue()

    def connected(self, service: Service) -> None:
        self.service, self.failure = service, None
        self.display = service.rig.settings.display
        self.turn += 1

    def open_set_up(self, failure: InputError | None) -> None:
        self.service, self.failure, self.setup.is_open = None, failure, True
        self.turn += 1

    def leave_set_up(self, simulator: str) -> None:
        if not self.setup.close():
            raise Refused(Text("The set-up is not open."))
        self.requests.put(simulator)
