"""Runs heavy work in a child process, where it cannot keep the control loop waiting."""

import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

Result = TypeVar("Result")


async def in_child_process(work: Callable[[], Result], limiter: CapacityLimiter) -> Result:
    def wait_for_it() -> Result:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _give_way) as child:
            return child.submit(work).result()

    return await to_thread.run_sync(wait_for_it, limiter=limiter)


def _give_way() -> None:
    if hasattr(os, "nice"):
        os.nice(3)
