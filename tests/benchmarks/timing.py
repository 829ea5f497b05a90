"""Measuring time and memory."""

import subprocess
import sys
import time


def best(*functions, seconds=3.0, least=3):
    """Return each function's shortest time. They take turns, so that a slow spell of the machine hits all alike."""
    times, end, rounds = [float("inf")] * len(functions), time.perf_counter() + seconds, 0
    while rounds < least or time.perf_counter() < end:
        for number, function in enumerate(functions):
            start = time.perf_counter()
            function()
            times[number] = min(times[number], time.perf_counter() - start)
        rounds += 1
    return times


def alone(setup, statement):
    """Run a statement in a new process; return its seconds and the process's peak memory in MB (Linux)."""
    script = f"""
import re, time, warnings
warnings.simplefilter("ignore")
from tests.benchmarks.cases import *
{setup}
start = time.perf_counter()
{statement}
print(time.perf_counter() - start, int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""
    return tuple(
        map(
            float,
            subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split(),
        )
    )


def command_alone(words):
    """Run a command of isrframe; return its CPU seconds, with the start, and its peak memory in MB (Linux)."""
    script = f"""
import re, time
from isrframe.cli import main
main({words!r}, standalone_mode=False)
print(time.process_time(), int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    return tuple(map(float, printed.splitlines()[-1].split()))


def shown(seconds):
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size or unit == "µs":
            return f"{float(f'{seconds / size:.3g}'):g} {unit}"
    raise AssertionError
