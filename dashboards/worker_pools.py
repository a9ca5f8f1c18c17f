"""The worker pools that do the page's heavy work."""

from daq.worker_pool import WorkerPool


class WorkerPools:
    """A pool for each sort of work, so that no export or slow model delays the start form."""

    def __init__(self) -> None:
        self.previews = WorkerPool(workers=1, max_jobs=16, timeout=180, idle_timeout=300)
        # One worker, because it keeps the replays open.
        self.replays = WorkerPool(workers=1, max_jobs=32, timeout=900, idle_timeout=900)
        self.files = WorkerPool(workers=2, max_jobs=8, timeout=3600, idle_timeout=60)
        self.predictions = WorkerPool(workers=1, max_jobs=8, timeout=1800, idle_timeout=300)
        self._pools = (self.previews, self.replays, self.files, self.predictions)

    def abort(self) -> None:
        for pool in self._pools:
            pool.abort()

    def close(self) -> None:
        for pool in self._pools:
            pool.close()
