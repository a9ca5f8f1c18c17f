"""Work for a worker process, which cannot import a test module."""

import time


def report_for_ever(progress):
    while True:
        progress(0.25)
        time.sleep(0.01)
