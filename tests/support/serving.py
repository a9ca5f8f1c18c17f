"""A simulated rig with its page, served from this process."""

import contextlib
import pickle
import queue
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import httpx

from daq.worker import Worker
from dashboards import replay_cache
from dashboards.server import bind
from georig.operation import Operation, Simulation, operate
from rig.config.rig import parse_rig, template
from tests.support.influx import wait_until


def _call_here(worker, work, timeout, progress):
    arguments = [progress.update] if progress else []
    return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(work))(*arguments)))


@contextlib.contextmanager
def jobs_here():
    """Jobs are pickled as ever, but run in threads.

    Each worker would spend seconds on imports, at a priority that starves on a busy machine.
    """
    try:
        with mock.patch.object(Worker, "call", _call_here):
            yield
    finally:
        replay_cache.close_open_replays()


def api_client(url, **options):
    """Keeps no connection, which the server might close as idle just as it is used again."""
    once = httpx.Limits(max_keepalive_connections=0)
    return httpx.Client(
        base_url=f"{url}api/v1", trust_env=False, timeout=60, limits=once, **options
    )


@contextlib.contextmanager
def served_here(kind, folder, overrides=(), speed=1.0, fault=None):
    """Yields the page's address, once the rig has been scanned."""
    rig, ready = parse_rig(template(kind), "rig.toml", folder, overrides), queue.Queue()

    @contextlib.contextmanager
    def page(service):
        with listener.serve(folder, service) as url:
            ready.put((service, url))
            yield

    simulation = Simulation(speed, fault)
    operation = Operation(rig, folder, True, False, simulation=simulation, companions=[page])
    with (
        jobs_here(),
        bind("127.0.0.1", 0) as listener,
        ThreadPoolExecutor(1) as thread,
    ):
        serving = thread.submit(operate, operation)
        serving.add_done_callback(lambda _: ready.put(None))
        service, url = ready.get() or serving.result()
        try:
            wait_until(lambda: service.status.values)
            yield url
        finally:
            service.shut_down()
            serving.result()
