"""The engine's own cost: throughput, growth, balance, and where one master stops being enough."""

import re
import sys
import tempfile
import time
from pathlib import Path

from harness import duration, print_table

import numpy as np
from program import BUILD, PHASESWEEP, TOYS, call, peak_megabytes, write_study
from results import variable

COLUMNS = 1000


def timed(work):
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def ours(folder, study, ranks, program=TOYS):
    """Seconds from the launch to the exit, and the peak memory of the largest rank."""
    (folder / "ours.h5").unlink(missing_ok=True)
    return timed(lambda: peak_megabytes("run", write_study(folder, study), "-o", folder / "ours.h5",
                                        ranks=ranks, program=program))


def empty(units):
    return {"model": "empty", "axes": {"y": {"from": 0, "to": units // COLUMNS - 1, "step": 1},
                                       "x": {"from": 0, "to": COLUMNS - 1, "step": 1}}}


def futures(folder, units, chunk, ranks):
    seconds, _ = timed(lambda: call(
        "-m", "mpi4py.futures", Path(__file__).with_name("baseline.py"), units // COLUMNS, COLUMNS,
        chunk, folder / "theirs.h5", ranks=ranks, program=sys.executable))
    expected = variable(folder / "ours.h5", "sum")[:units // COLUMNS]
    np.testing.assert_array_equal(variable(folder / "theirs.h5", "sum"), expected)
    return units / seconds


def throughput(folder, units=4_000_000):
    rate = units / ours(folder, empty(units), 2)[0]
    rows = [["phasesweep", f"{units:,}", f"{rate:,.0f}", ""]]
    for chunk, count in ((1, 100_000), (100, units), (1000, units), (10_000, units),
                         (100_000, units)):
        theirs = max(futures(folder, count, chunk, ranks) for ranks in (2, 3))
        rows.append([f"mpi4py.futures, chunks of {chunk:,}", f"{count:,}", f"{theirs:,.0f}",
                     f"{rate / theirs:.1f}"])
    print_table("Near-empty units, from launch to exit",
                ["program", "units", "units a second", "phasesweep's ratio"], rows)


def growth(folder):
    rows = []
    for units in (1_000, 1_000_000, 2_000_000, 5_000_000, 10_000_000):
        seconds, megabytes = ours(folder, empty(units), 2)
        rows.append([f"{units:,}", duration(seconds), f"{megabytes:.0f} MB"])
    print_table("Growth, on two ranks", ["units", "time", "largest rank"], rows)


def balance(folder, ranks=64):
    study = {"model": "sleeper", "parameters": {"shortest": 1, "longest": 1000},
             "ensemble": {"realisations": 12_000}}
    done = call("run", write_study(folder, study), "-o", folder / "sleeper.h5", ranks=ranks,
                program=TOYS)
    idle = float(re.search(r"([\d.]+)% idle", done.stderr).group(1))
    print_table("Balance", ["ranks", "units", "busy"],
                [[ranks, "12,000 sleeps of 1 ms to 1 s, log-uniform", f"{100 - idle:.1f}%"]])


def speed_up(folder):
    study = {"model": "stetter", "ensemble": {"realisations": 60_000},
             "parameters": {"rho": 8, "rc": 0.8, "noise_r": 0.3, "noise_rc": 0.15, "noise_rs": 0.3,
                            "noise_dc": 0.2, "noise_ds": 0.2, "noise_z": 0.3}}
    # They take turns, since a machine's speed drifts.
    one, two = np.mean([[ours(folder, study, ranks, PHASESWEEP)[0] for ranks in (1, 2)]
                        for _ in range(4)], axis=0)
    print_table("60,000 of Stetter's Fig. 6 networks, from launch to exit",
                ["one rank", "two ranks", "ratio"],
                [[duration(one), duration(two), f"{one / two:.2f}"]])


def simulation(_):
    lines = call(ranks=2, program=BUILD / "tests" / "bench_engine").stdout.splitlines()
    costs, *runs = [[float(word) for word in line.split()] for line in lines]
    print_table("The master's costs", ["a message", "a stored unit", "latency (assumed)"],
                [map(duration, costs)])
    ranks = sorted({int(run[1]) for run in runs})
    print_table("Simulated: the share of time that workers (and the master) are busy",
                ["mean unit", *(f"{count:,} ranks" for count in ranks)],
                [[duration(mean),
                  *(f"{run[2]:.1%} ({run[3]:.0%})" for run in runs if run[0] == mean)]
                 for mean in sorted({run[0] for run in runs})])


if __name__ == "__main__":
    for part in (throughput, growth, balance, speed_up, simulation):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
