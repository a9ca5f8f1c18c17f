"""Recording, beside QCoDeS, PyMeasure and a plain file."""

import contextlib
import io
import os
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.common import (
    COLUMNS,
    NAMES,
    Result,
    faster,
    medians,
    new_writer,
    rig_text,
    rows,
    seconds,
)
from daq.runfile import Recorder, RunReader
from rig.config.rig import parse_rig

BLOCK_ROWS, SINGLE_ROWS = 1_000_000, 200_000


def blocks(folder: Path) -> Result:
    whole = rows(BLOCK_ROWS)
    parts = [whole[first : first + 1000] for first in range(0, BLOCK_ROWS, 1000)]
    kind = parse_rig(rig_text(), "bench").kind

    def ours() -> None:
        measurement, synced = kind.measurement(COLUMNS), time.perf_counter()
        with new_writer(folder) as writer:
            for block in parts:
                measurement.feed(block)
                writer.append(block)
                if time.perf_counter() - synced >= 1:
                    synced = time.perf_counter()
                    writer.sync()
        assert RunReader(writer.path).totals()[0] == BLOCK_ROWS

    def plain() -> None:
        with (folder / f"plain-{time.time_ns()}").open("wb") as file:
            for block in parts:
                file.write(block.times.tobytes() + block.values.tobytes())
            file.flush()
            os.fsync(file.fileno())

    def qcodes() -> float:
        from qcodes import dataset

        dataset.initialise_or_create_database_at(folder / f"qcodes-{time.time_ns()}.db")
        measurement = dataset.Measurement(dataset.load_or_create_experiment("bench", "bench"))
        measurement.write_period = 1
        measurement.register_custom_parameter("t", paramtype="array")
        for name in NAMES:
            measurement.register_custom_parameter(name, setpoints=("t",), paramtype="array")

        def record() -> None:
            with measurement.run(in_memory_cache=False) as saver:
                for block in parts:
                    columns = zip(NAMES, block.values.T * 200e3, strict=True)
                    saver.add_result(("t", block.times), *columns)

        with contextlib.redirect_stdout(io.StringIO()):
            return seconds(record)

    mine, peer, file = medians(lambda: seconds(ours), qcodes, lambda: seconds(plain))
    result = faster("Record in blocks", BLOCK_ROWS / mine, "QCoDeS", BLOCK_ROWS / peer, 5, "rows/s")
    return replace(result, ours=f"{result.ours}, {file / mine:.0%} of a plain file")


def single_rows(folder: Path) -> Result:
    whole = rows(SINGLE_ROWS)
    each = list(zip(whole.times.tolist(), whole.values.tolist(), strict=True))

    def ours() -> None:
        recorder, flags = Recorder(new_writer(folder)), [0] * len(NAMES)
        for moment, values in each:
            recorder.add_row(moment, values, flags)
        recorder.finish()
        recorder.wait()
        assert RunReader(recorder.path).totals()[0] == SINGLE_ROWS

    def pymeasure() -> float:
        from pymeasure.experiment import Procedure, Results

        procedure = type("Bench", (Procedure,), {"DATA_COLUMNS": ["t", *NAMES]})()
        results = Results(procedure, str(folder / f"pymeasure-{time.time_ns()}.csv"))

        def record() -> None:
            # As its recorder does, but without the queue and the logging machinery.
            with Path(results.data_filename).open("a") as file:
                for moment, values in each:
                    row = dict(zip(NAMES, values, strict=True), t=moment)
                    file.write(results.format(row) + "\n")
                    file.flush()

        return seconds(record)

    mine, peer = medians(lambda: seconds(ours), pymeasure)
    return faster(
        "Record row by row", SINGLE_ROWS / mine, "PyMeasure", SINGLE_ROWS / peer, 1.5, "rows/s"
    )
