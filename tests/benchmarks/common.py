import subprocess
import sys
import time
import timeit

import numpy as np


def seconds(work, least=0.1):
    """The median of seven timings, each of enough calls to last `least` seconds."""
    work()
    each = max(1, int(least / timeit.timeit(work, number=1)))
    return float(np.median(timeit.repeat(work, number=each, repeat=7))) / each


def timed(work):
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def in_fresh_python(code, **options):
    """The numbers that the code prints."""
    done = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", code], stdout=subprocess.PIPE, text=True, check=True, **options
    )
    return [float(word) for word in done.stdout.split()]


def duration(value):
    return f"{value * 1e6:.0f} µs" if value < 1e-3 else f"{value * 1e3:.3g} ms" if value < 1 else f"{value:.3g} s"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title, *columns):
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))
