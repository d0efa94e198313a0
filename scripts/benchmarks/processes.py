"""Time whole processes, imports included. Peak memory needs Linux."""

import os
import subprocess
import sys
import time
from typing import NamedTuple

# A child inherits its parent's peak in getrusage, so it reads its own from /proc.
_PRINT_PEAK = """
import atexit
atexit.register(lambda: print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0]))
"""
IMPORTS = "import geopandas, rasterio, folium, scipy.optimize"


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu_seconds:.2f} of CPU), {self.megabytes:.0f} MB"

    def beside(self, imports: "Cost") -> str:
        """With its ratios to the baseline. On a busy machine, go by that of CPU time."""
        wall, cpu = self.seconds / imports.seconds, self.cpu_seconds / imports.cpu_seconds
        return f"{self}, {wall:.1f} times the imports ({cpu:.1f} by CPU)"


def python(program: str, *arguments: object, runs: int = 1) -> Cost:
    """The median wall-clock cost of a program."""
    costs = []
    for _ in range(runs):
        start, used = time.perf_counter(), _children_cpu()
        command = [sys.executable, "-c", _PRINT_PEAK + program, *map(str, arguments)]
        run = subprocess.run(command, capture_output=True, check=False)
        if run.returncode:
            sys.exit(run.stderr.decode())
        megabytes = int(run.stdout.split()[-1]) * 1024 / 1e6
        costs.append(Cost(time.perf_counter() - start, megabytes, _children_cpu() - used))
    return sorted(costs)[runs // 2]


def _children_cpu() -> float:
    times = os.times()
    return times.children_user + times.children_system


def geodistrict(*arguments: object, runs: int = 1) -> Cost:
    """The same for one of our commands."""
    return python("from geodistrict.cli import main; main()", *arguments, runs=runs)
