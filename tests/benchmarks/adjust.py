"""Times whole `geoadj adjust` processes, beside gama-local if it is on the PATH. For Linux.

Usage, from the checkout, with the reference data in ../shared:
    python -m tests.benchmarks.adjust [--repeat N] [--million] [WORD ...]
Words choose the cases whose name holds one of them.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
STAGES = {
    "read": ["reading"],
    "start": ["starting coordinates"],
    "assemble": ["assembly", "choosing the datum"],
    "order": ["ordering"],
    "factor": ["factorisation", "substitution"],
    "inverse": ["selected inverse"],
    "statistics": ["statistics"],
    "write": ["writing"],
}
# The first case over the second, and its limit.
TARGETS = [
    ("gama-local 2,500", "2,500 net.gkf", ">=", 5),
    ("gama-local 4,900", "4,900 net.gkf", ">=", 15),
    ("gama-local railway", "railway-survey.gkf", ">=", 15),
    ("100,000 tables.yaml", "10,000 tables.yaml", "<=", 15),
    ("10,000 free", "10,000 tables.yaml", "<=", 1.5),
    ("10,000 bare", "10,000 tables.yaml", "<=", 3),
    ("10,000 net.yaml", "10,000 tables.yaml", "<=", 1.5),
    ("10,000 as tables", "10,000 tables.yaml", "<=", 1.25),
    ("ten points", "import scipy", "<=", 1.5),
]


@dataclass
class Run:
    seconds: float
    megabytes: float
    status: int
    stages: dict = field(default_factory=dict)


def measure(command, stages=None):
    began = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=ROOT)
    _, status, usage = os.wait4(process.pid, 0)
    seconds, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
    shares = json.loads(stages.read_text()) if stages and not process.returncode else {}
    return Run(seconds, usage.ru_maxrss / 1024, process.returncode, shares)


class Cases:
    """The commands by name. Networks are made on first use, in other processes, so that this one stays small."""

    def __init__(self, folder):
        self.folder = folder
        self.stages = folder / "stages.json"

    def grid(self, side, file, *flags):
        folder = self.folder / "".join([str(side), *flags])
        if not folder.exists():
            subprocess.run([sys.executable, SHARED / "tools" / "make_grid.py", str(side), folder, *flags], check=True)
        return folder / file

    def shape(self, call):
        path = self.folder / f"{call}.yaml"
        with path.open("w") as stream:
            script = f"from tests.shapes import *; print({call}.text())"
            subprocess.run([sys.executable, "-c", script], stdout=stream, cwd=ROOT, check=True)
        return path

    def geoadj(self, path, form="json"):
        return [sys.executable, Path(__file__).with_name("stages.py"), self.stages, "adjust", path, "--format", form]

    def every(self, million):
        railway = SHARED / "networks" / "railway-survey.gkf"
        cases = {
            "import scipy": lambda: [sys.executable, "-c", "import scipy.sparse.linalg"],
            "ten points": lambda: self.geoadj(self.shape("traverse(7, closed=True, winding=0.8)")),
            "railway-survey.gkf": lambda: self.geoadj(railway),
            "2,500 net.gkf": lambda: self.geoadj(self.grid(50, "net.gkf")),
            "4,900 net.gkf": lambda: self.geoadj(self.grid(70, "net.gkf")),
            "10,000 tables.yaml": lambda: self.geoadj(self.grid(100, "tables.yaml")),
            "10,000 as tables": lambda: self.geoadj(self.grid(100, "tables.yaml"), "table"),
            "10,000 net.yaml": lambda: self.geoadj(self.grid(100, "net.yaml")),
            "10,000 free": lambda: self.geoadj(self.grid(100, "tables.yaml", "--free")),
            "10,000 bare": lambda: self.geoadj(self.grid(100, "tables.yaml", "--bare")),
            "100,000 tables.yaml": lambda: self.geoadj(self.grid(316, "tables.yaml")),
            "open traverse 20,000": lambda: self.geoadj(self.shape("traverse(20000, winding=0.8)")),
            "closed traverse 20,000": lambda: self.geoadj(self.shape("traverse(20000, closed=True, winding=0.8)")),
            "side shots 10,000": lambda: self.geoadj(self.shape("side_shots(10000)")),
            "3D grid 10,000": lambda: self.geoadj(self.shape("spatial_grid(100)")),
            "levelling 90,000": lambda: self.geoadj(self.shape("levelling(600)")),
        }
        if million:
            cases["1,000,000 tables.yaml"] = lambda: self.geoadj(self.grid(1000, "tables.yaml"))
        if gama := shutil.which("gama-local"):
            options = ["--xml", "-", "--cov-band", "0"]
            cases["gama-local railway"] = lambda: [gama, railway, *options]
            cases["gama-local 2,500"] = lambda: [gama, self.grid(50, "net.gkf"), *options]
            cases["gama-local 4,900"] = lambda: [gama, self.grid(70, "net.gkf"), *options]
        return cases


def show(results):
    print(f"| Case | s | MB | {' | '.join(STAGES)} | rest |\n|---|{'--:|' * (len(STAGES) + 3)}")
    for name, run in results.items():
        shares = [sum(run.stages.get(part, 0) for part in parts) / run.seconds for parts in STAGES.values()]
        cells = [f"{share:.0%}" if run.stages else "" for share in (*shares, 1 - sum(shares))]
        failure = f" (exit {run.status})" if run.status else ""
        print(f"| {name}{failure} | {run.seconds:.2f} | {run.megabytes:.0f} | {' | '.join(cells)} |")
    print("\n| Ratio | Measured | Target | Met |\n|---|--:|--:|---|")
    for first, second, sense, limit in TARGETS:
        if first in results and second in results:
            ratio = results[first].seconds / results[second].seconds
            finished = not (results[first].status or results[second].status)
            met = finished and (ratio >= limit if sense == ">=" else ratio <= limit)
            print(f"| {first} / {second} | {ratio:.2f} | {sense} {limit} | {'yes' if met else 'NO'} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--repeat", type=int, default=5, help="runs of each case that is under 10 s; the median counts")
    parser.add_argument("--million", action="store_true", help="also try 1,000,000 points")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        cases = Cases(Path(folder))
        commands = {
            name: make()
            for name, make in cases.every(arguments.million).items()
            if not arguments.words or any(word in name for word in arguments.words)
        }
        runs = {name: [] for name in commands}
        for _ in range(arguments.repeat):  # in rounds, so that a slow spell of the machine hits every case
            for name, command in commands.items():
                if not runs[name] or runs[name][0].seconds < 10:
                    runs[name].append(measure(command, cases.stages if cases.stages in command else None))
    middle = {name: statistics.median_low(run.seconds for run in each) for name, each in runs.items()}
    show({name: next(run for run in each if run.seconds == middle[name]) for name, each in runs.items()})


if __name__ == "__main__":
    main()
