"""Timing whole commands, each in a process of its own, and printing them as ratios."""

import compileall
import os
import statistics
import subprocess
import sys
import time
from dataclasses import astuple, dataclass
from pathlib import Path

RESUCONV = [sys.executable, "-m", "resuconv"]
# An installed package is compiled; a checkout may not be.
compileall.compile_dir(Path(__file__).parent.parent / "resuconv", quiet=1)


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    processor_seconds: float = 0.0


def once(command):
    """The wall time, peak resident memory and processor time of a command, which must succeed."""
    start = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    seconds = time.perf_counter() - start
    return Cost(seconds, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def compare(commands, repeats=3, before=lambda: None):
    """Median costs by name. The commands take turns, so that a busy moment slows them alike."""
    runs = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            before()
            runs[name].append(astuple(once(command)))
    return {
        name: Cost(*map(statistics.median, zip(*costs, strict=True)))
        for name, costs in runs.items()
    }


def report(title, costs, reference):
    """Print each cost, and its ratio to the one named `reference`."""
    base, width = costs[reference], max(map(len, costs))
    print(f"\n{title}; ratios to {reference}")
    for name, cost in costs.items():
        processor = cost.processor_seconds / (base.processor_seconds or 1)
        print(
            f"  {name:{width}}  {cost.seconds:7.2f} s  x{cost.seconds / base.seconds:<6.2f}"
            f"  CPU {cost.processor_seconds:7.2f} s  x{processor:<6.2f}"
            f"  {cost.megabytes:6.0f} MB  x{cost.megabytes / base.megabytes:.2f}",
            flush=True,
        )
