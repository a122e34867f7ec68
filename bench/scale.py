"""Whole-process time and peak memory of `hybrid solve` on large instances: `python bench/scale.py`. POSIX only.

This process stays small and never imports hybrid, as a child's peak memory starts from its parent's.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

COMMAND = (sys.executable, "-m", "hybrid")
CASES = ("10000:2", "100000:20")
MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


def measured(*arguments):
    """The command's seconds and peak megabytes."""
    began = time.monotonic()
    _, status, usage = os.wait4(os.posix_spawn(COMMAND[0], [*COMMAND, *map(str, arguments)], os.environ), 0)
    if status:
        sys.exit(f"hybrid {arguments[0]} ended with {os.waitstatus_to_exitcode(status)}")
    return time.monotonic() - began, usage.ru_maxrss * MAXRSS_BYTES / 1e6


def value_and_gap(path):
    """From the head of a result, as loading the whole would swell this process."""
    with path.open(encoding="utf-8") as file:
        head = file.read(2000)
    return [json.JSONDecoder().raw_decode(head.partition(f'"{key}":')[2].lstrip())[0] for key in ("value", "gap")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="JOBS:SECONDS", help="default: %(default)s")
    parser.add_argument("--machines", type=int, default=20)
    parser.add_argument("--rho", default="0.05", help="how spread out releases are; 0.0005 crowds the machines")
    parser.add_argument("--objective", action="append", help="repeatable; default: all three")
    chosen = parser.parse_args()
    subprocess.run([sys.executable, "-c", "import hybrid; hybrid.solve(hybrid.generate(jobs=1))"], check=True)
    print("   jobs  objective  method  limit, s  process, s  peak, MB            value  certified gap")
    with tempfile.TemporaryDirectory() as folder:
        instance, plan = Path(folder, "instance.json"), Path(folder, "plan.json")
        for jobs, limit in (case.split(":") for case in chosen.cases):
            shape = "--jobs", jobs, "--machines", chosen.machines, "--rho", chosen.rho, "--deal-bands"
            measured("generate", *shape, "--output", instance)
            for objective, method in product(chosen.objective or ("flow", "makespan", "tardiness"), ("greedy", "auto")):
                options = "--objective", objective, "--method", method, "--time-limit", limit
                seconds, megabytes = measured("solve", instance, *options, "--quiet", "--output", plan)
                value, gap = value_and_gap(plan)
                costs = f"{limit:>8} {seconds:11.1f} {megabytes:9.0f}"
                print(f"{int(jobs):7,}  {objective:9}  {method:6}  {costs} {value:16,} {gap:14.1%}", flush=True)


if __name__ == "__main__":
    main()
