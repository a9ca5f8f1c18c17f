import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import httpx

from dashboards import server
from dashboards.api import catalogue


def test_ending_the_server_answers_the_jobs_that_run_and_wait(tmp_path, monkeypatch, caplog):
    asked = threading.Semaphore(0)

    def endless(*_):
        asked.release()
        return partial(time.sleep, 600)

    monkeypatch.setattr(catalogue, "partial", endless)
    monkeypatch.setattr(server, "_FINISH_WITHIN", 0)
    monkeypatch.setattr(server, "_STOP_WITHIN", 60)
    with ThreadPoolExecutor() as pool, server.bind("127.0.0.1", 0) as listener:
        with listener.serve(tmp_path, None) as url:
            ask = partial(httpx.get, f"{url}api/v1/runs", timeout=60, trust_env=False)
            answers = [pool.submit(ask) for _ in range(2)]
            assert all(asked.acquire(timeout=60) for _ in answers)
        for answer in answers:
            assert answer.result().status_code == 503
            assert "shutting down" in answer.result().text
    assert "Traceback" not in caplog.text
