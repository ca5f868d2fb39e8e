"""Runs the command line as `geoadj` does, and writes the seconds of each stage as JSON to the file named first."""

import json
import sys
import time
from collections import Counter
from pathlib import Path

from geoadj.cli.main import run
from geoadj.progress import listening

seconds = Counter()
current = [None, time.perf_counter()]


def switch(name):
    now = time.perf_counter()
    if current[0]:
        seconds[current[0]] += now - current[1]
    current[:] = name, now


if __name__ == "__main__":
    target = Path(sys.argv.pop(1))
    try:
        with listening(switch):
            run()
    finally:
        target.write_text(json.dumps(seconds))
