import json
import os
import signal
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings

from tests.support.cli import georig_process
from tests.support.rigs import demo

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would each georig that a test interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The tests trip rigs on purpose, which must not wake anyone.
for name in ("GEORIG_ALERTS", "GEORIG_HEARTBEAT"):
    os.environ.pop(name, None)


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    os.environ["GEORIG_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def public_data():
    """Real pile tests and logger files, which are kept outside the repository."""
    folder = os.environ.get("GEORIG_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("GEORIG_TEST_DATA does not name the folder of public data")
    return Path(folder)


def pytest_collection_modifyitems(items):
    """The installation is the longest test. Begun last, it would leave the other cores idle."""
    items.sort(key=lambda item: item.path.name != "test_install.py")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"No test may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """Gives what a short demo of a kind printed. Each is run once, for all the workers."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if os.environ.get("PYTEST_XDIST_WORKER") else shared

    def run(kind):
        printed = shared / f"{kind}.json"
        with FileLock(shared / f"{kind}.lock"):
            if not printed.exists():
                result = georig_process(*demo(kind, shared / kind))
                assert result.status == 0, result.err
                printed.write_text(result.out)
        return json.loads(printed.read_text())

    return run
