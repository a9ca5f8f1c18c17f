import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """Real pile tests and logger files, which are kept outside the repository."""
    folder = os.environ.get("GEORIG_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("GEORIG_TEST_DATA does not name the folder of public data")
    return Path(folder)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"No test may be skipped in CI: {report.longrepr}"
    return report
