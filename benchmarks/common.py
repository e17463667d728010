"""What the benchmarks share: timing, peak memory, rejection rates and tables."""

import os
import subprocess
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np


def best_time(function, repeats=3):
    """Return the least of several timings. The argument is a new seed, so nothing is cached."""
    times = []
    for _ in range(repeats):
        seed = time.time_ns() % 2**32
        start = time.perf_counter()
        function(seed)
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(setup, statement):
    """Return the peak resident memory of a new process after `setup`, and after `statement`."""
    peak = "print([l.split()[1] for l in open('/proc/self/status') if 'VmHWM' in l][0])"
    code = f"import numpy as np, scigof\n{setup}\n{peak}\n{statement}\n{peak}"
    output = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout
    before, after = (int(kilobytes) / 1024 for kilobytes in output.split())
    return before, after


def rejection_rates(trial, count, level=0.05, seed=0):
    """Return how often each p-value of `trial(rng)` is at most `level`, and the share refused."""
    pvalues = []
    for child in np.random.SeedSequence(seed).spawn(count):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*could not be fitted")
            try:
                pvalues.append(trial(np.random.default_rng(child)))
            except ValueError:
                continue
    return np.mean(np.array(pvalues) <= level, axis=0), 1 - len(pvalues) / count


def in_parallel(function, cases):
    """Yield `function(case)` in order, from one process for each core."""
    with ProcessPoolExecutor(int(os.environ.get("BENCHMARK_PROCESSES", os.cpu_count()))) as pool:
        yield from pool.map(function, cases)


def print_table(header, rows):
    """Print a Markdown table, a row at a time."""
    print("\n| " + " | ".join(header) + " |\n|" + " --- |" * len(header))
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
