"""Seeded random double-pulse benches must all finish with default settings, and balance.

The argument is how many to run; 10,000 is the full set. Odd seeds also draw a damped board, a
snubber, gate networks and paralleled devices.
"""

import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from timing import GANNET, report

# An ideal board, whose loop rings with nothing but the devices to damp it.
SCENARIO = """
kind = "double_pulse"
device.part = "GS66506T"
circuit = { bus_voltage = 400, load_current = 20 }
gate = { on_voltage = 6, off_voltage = -3, resistance = 10 }
layout.loop_inductance = 7.85e-9
"""


def bench(seed: int) -> dict[str, str]:
    """The keys that turn SCENARIO into this bench."""
    pick = random.Random(seed)

    def spread(low: float, high: float) -> float:
        return low * math.exp(pick.uniform(0, math.log(high / low)))

    values = {
        "gate.resistance": spread(0.5, 100),
        "layout.loop_inductance": max(0, pick.uniform(-2e-9, 40e-9)),
        "layout.common_source_inductance": max(0, pick.uniform(-0.2e-9, 2e-9)),
        "circuit.bus_voltage": pick.uniform(20, 600),
        "circuit.load_current": pick.uniform(1, 22),
        "cooling.ambient": pick.uniform(-40, 150),
    }
    extras: list[dict[str, float]] = [
        {"layout.loop_damping": spread(5, 300)},
        {"layout.switch_node_capacitance": spread(5e-12, 200e-12)},
        {"layout.gate_inductance": spread(0.5e-9, 20e-9)},
        {"layout.snubber_capacitance": spread(20e-12, 500e-12),
         "layout.snubber_resistance": spread(2, 50)},
        {"gate.capacitance": spread(50e-12, 2e-9), "gate.bead_resistance": spread(10, 100)},
        {"device.count": 2, "device.threshold_shift.1": pick.uniform(-0.4, 0.4)},
    ]
    for extra in extras:
        if seed % 2 and pick.random() < 0.5:
            values |= extra
    return {key: f"{value:.4g}" for key, value in values.items()}


def arguments(seed: int) -> list[str]:
    return [f"--set={key}={value}" for key, value in bench(seed).items()]


def simulate(seed: int) -> dict[str, Any]:
    """As a sweep of one point, which spends nothing on waveforms or on advice."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "bench.toml").write_text(SCENARIO)
        done = subprocess.run(
            [GANNET, "sweep", "bench.toml", "--json", "--vary=gate.on_voltage=6", *arguments(seed)],
            cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        return {"status": done.stderr.strip()[-300:]}
    result: dict[str, Any] = json.loads(done.stdout)["points"][0]
    return result


def timed(seed: int) -> tuple[dict[str, Any], float]:
    start = time.perf_counter()
    return simulate(seed), time.perf_counter() - start


def turns_on_in_a_trough(seed: int, result: dict[str, Any]) -> bool:
    """The ring holds Vds low at the command, so there is no edge; and the run says so."""
    metrics = result["metrics"]
    return (metrics["e_on"] is None and metrics["e_off"] is not None
            and metrics["v_on"] < float(bench(seed)["circuit.bus_voltage"]) / 2
            and any("Vds still oscillates" in line for line in result["warnings"]))


def main(count: int) -> int:
    finished = oscillating = troughs = incomplete = 0
    imbalance = 0.0
    times = []
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for seed, (result, seconds) in enumerate(pool.map(timed, range(count))):
            times.append(seconds)
            if result["status"] != "ok":
                print(*arguments(seed), result["status"], file=sys.stderr)
                continue
            metrics = result["metrics"]
            finished += 1
            imbalance = max(imbalance, metrics["energy_balance"])
            if metrics["energy_balance"] >= 0.005:
                print(*arguments(seed), "does not balance", file=sys.stderr)
            if any("oscillates by itself" in line for line in result["warnings"]):
                oscillating += 1
            elif turns_on_in_a_trough(seed, result):
                troughs += 1
            elif None in (metrics["e_on"], metrics["e_off"]):
                incomplete += 1
                print(*arguments(seed), "lacks an energy", file=sys.stderr)
    figure = f"{finished} (median {statistics.median(times):.2f} s, slowest {max(times):.1f} s)"
    met = [
        report("random benches that finish", figure, f"{count}", finished == count),
        report("  without an energy",
               f"{incomplete}; {oscillating} oscillate, {troughs} have no turn-on edge", "0",
               incomplete == 0),
        report("  largest energy imbalance", f"{imbalance:.3%}", "< 0.5 %", imbalance < 0.005),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000))
