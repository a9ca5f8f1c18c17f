"""False trips, and the time that each real fault takes to trip, for the manual's evidence.

python -m benchmarks.safety healthy [COUNT [KIND]]
python -m benchmarks.safety faults [SEEDS]
"""

import math
import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass

from tests.support import situations
from tests.support.harsh import KINDS, LIMIT, PEAK, HarshBench, healthy_bench, variant

_LONGEST = 2000.0  # seconds of a test
_SETTLING = 3.0  # after a trip, in which the load may still rise


def healthy(count: int = 1000, *kinds: str) -> int:
    print("| Kind | Tests | Scans | Not completed | With a warning | Highest true value |")
    print("|---|---|---|---|---|---|")
    spoilt = 0
    for kind in kinds or KINDS:
        failed, warned, scans, worst = [], 0, 0, 0.0
        for seed in range(count):
            bench = healthy_bench(kind, seed).until_trip(_LONGEST)
            if bench.outcome != "completed":
                failed.append(seed)
                print(kind, seed, bench.variant, bench.alarms(), file=sys.stderr, flush=True)
            stuck = {"gauge_still"} if getattr(bench.plant, "fault", None) else set()
            if warnings := set(bench.alarms("warn")) - stuck:
                warned += 1
                print(kind, seed, warnings, file=sys.stderr, flush=True)
            scans, worst = scans + len(bench.rows), max(worst, bench.worst)
        most = f"{worst / PEAK[kind]:.1%} of the peak"
        print(f"| {kind} | {count} | {scans:,} | {len(failed)} | {warned} | {most} |", flush=True)
        spoilt += len(failed)
    return spoilt


@dataclass(frozen=True)
class Fault:
    kind: str
    label: str
    name: str | None = None  # the simulator's
    sole: bool = False
    cause: Callable[[HarshBench], None] | None = None  # at 60 % of the peak, or `at_peak`
    at_peak: bool = False
    ring_bears: float | None = None  # a share of the peak, which is then the limit
    watched_for: float = _SETTLING


def _set(**values: float) -> Callable[[HarshBench], None]:
    def cause(bench: HarshBench) -> None:
        vars(bench.plant.jack).update(values)
        bench.plant._sound_leak = bench.plant.jack.leak

    return cause


def _fail(name: str, pulsation: float = 0.05) -> Callable[[HarshBench], None]:
    def cause(bench: HarshBench) -> None:
        bench.plant.supply.pulsation = pulsation
        bench.plant.fail(name)

    return cause


def _stick(*names: str, reading: float | None = None) -> Callable[[HarshBench], None]:
    def cause(bench: HarshBench) -> None:
        for name in names:
            bench.plant.wiring.stick(name, reading)

    return cause


def _crack(bench: HarshBench) -> None:
    bench.plant.supply.leak = 0.6


def _plug_and_crack(bench: HarshBench) -> None:
    _stick("injection_pressure")(bench)
    _crack(situations.wait(bench, 1))


def _block_and_stop(bench: HarshBench) -> None:
    situations.block_the_pipe(bench).command("stop")


def _weld_and_stop(bench: HarshBench) -> None:
    situations.weld_the_pump(bench, 0.4).command("emergency_stop")
    bench.run(_LONGEST, lambda _: _first_trip(bench) != "none")


def _of_any_jack(kind: str) -> list[Fault]:
    both, welded = situations.LOAD_SENSORS, "the pump welds, and the emergency stop is pressed"
    return [
        Fault(kind, "the load cell sticks", "load-cell-stuck"),
        Fault(kind, "a sole load cell sticks", "load-cell-stuck", sole=True),
        Fault(kind, "a sole load cell drops to zero", "load-cell-dead", sole=True),
        Fault(kind, "both load sensors stick", cause=_stick(*both)),
        Fault(kind, "both load sensors drop to zero", cause=_stick(*both, reading=0.0)),
        Fault(kind, "the ram runs out of stroke", cause=lambda b: situations.end_of_stroke(b, 0)),
        Fault(kind, welded, cause=_weld_and_stop, at_peak=True, watched_for=120.0),
        # Nothing that georig does can stop that.
        Fault(kind, "the pump runs on, and the valve is stuck", "pump-runs-on", watched_for=0.0),
        Fault(kind, "a leak of 1 % a second in a hold", cause=_set(leak=0.01), at_peak=True),
        Fault(kind, "a hose bursts", cause=_set(leak=0.4)),
        Fault(kind, "the pump gives no oil", cause=_set(ram_speed=0.0)),
    ]


_CUT_THE_RING = _stick("inner_1", "inner_2", reading=math.nan)
FAULTS = [
    Fault("grout", "the regulator sticks open", cause=_fail("regulator-stuck"), at_peak=True),
    Fault("grout", "hydrofracture", cause=_fail("hydrofracture"), at_peak=True),
    Fault("grout", "the same, pulsing by 20 %", cause=_fail("hydrofracture", 0.2), at_peak=True),
    Fault("grout", "the transducer freezes", cause=_fail("transducer-frozen")),
    Fault("grout", "the transducer drops to zero", cause=_fail("transducer-dead")),
    Fault("grout", "the soil cracks on the ramp", cause=_crack),
    Fault("grout", "it cracks behind a plugged transducer", cause=_plug_and_crack, at_peak=True),
    Fault("grout", "the pipe blocks, and Stop is pressed", cause=_block_and_stop, at_peak=True),
    Fault("grout", "a thin ring reaches its allowed stress", ring_bears=0.8),
    Fault("grout", "the same, with its gauges open", cause=_CUT_THE_RING, ring_bears=0.8),
    *_of_any_jack("pile"),
    Fault("pile", "the pile plunges", "plunge"),
    Fault("pile", "the head tilts", "tilt"),
    Fault("pile", "the reaction lifts", "reaction-uplift"),
    *_of_any_jack("nail"),
    Fault("nail", "the nail pulls out", "pull-out"),
]


def _has_begun(fault: Fault, bench: HarshBench) -> bool:
    plant = bench.plant
    if fault.name == "plunge":
        return plant.jack.specimen._plunge > 0
    if fault.name == "pull-out":
        return bench.truth >= 0.97 * plant.jack.specimen.capacity
    return bench.truth >= (0.99 if fault.at_peak else 0.6) * PEAK[fault.kind]


def suffer(fault: Fault, seed: int) -> tuple[float, HarshBench]:
    """The seconds from the start of the fault to the trip, and the bench just after."""
    chosen = variant(fault.kind, sole=fault.sole, noisiness=3.0, hold=900.0)
    if fault.ring_bears:
        bench = situations.thin_ring(fault.ring_bears, ramp=30e3, seed=seed)
    else:
        bench = HarshBench(chosen, fault.name, seed)
    bench.run(_LONGEST, lambda _: _has_begun(fault, bench))
    began = bench.time
    if fault.cause:
        fault.cause(bench)
    took = bench.until_trip(_LONGEST).time - began
    return took, bench.run(fault.watched_for)


def _first_trip(bench: HarshBench) -> str:
    return next((name for name in bench.alarms("trip") if name != "emergency_stop"), "none")


def faults(seeds: int = 5) -> int:
    print(
        "| Rig | Fault | Trip | Seconds to trip: median, worst | Worst true value, of the limit |"
    )
    print("|---|---|---|---|---|")
    missed = 0
    for fault in FAULTS:
        times, benches = zip(*(suffer(fault, seed) for seed in range(seeds)), strict=True)
        trips = sorted(set(map(_first_trip, benches)))
        limit = fault.ring_bears * PEAK[fault.kind] if fault.ring_bears else LIMIT[fault.kind]
        worst = max(bench.worst for bench in benches) / limit
        names = ", ".join(f"`{name}`" for name in trips)
        took = f"{statistics.median(times):.1f}, {max(times):.1f}"
        print(f"| {fault.kind} | {fault.label} | {names} | {took} | {worst:.0%} |", flush=True)
        missed += "none" in trips
    return missed


if __name__ == "__main__":
    work, *arguments = sys.argv[1:]
    numbered = [int(word) if word.isdigit() else word for word in arguments]
    sys.exit(bool({"healthy": healthy, "faults": faults}[work](*numbered)))
