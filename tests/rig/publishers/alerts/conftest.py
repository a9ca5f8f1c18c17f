import logging

import pytest

from tests.support.alert_servers import web_server


@pytest.fixture
def web(monkeypatch):
    # pytest captures from loggers that do not propagate, so undo what an earlier test's georig did.
    for library in ("apprise", "urllib3"):
        logging.getLogger(library).propagate = True
    with web_server() as server:
        monkeypatch.setenv("GEORIG_ALERTS", server.hook)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
