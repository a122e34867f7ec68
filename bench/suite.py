"""Runs `hybrid solve` on a suite and tabulates it: `python bench/suite.py FOLDER [OPTIONS OF SOLVE]`.

The folder holds instances and `reference.csv`, with the columns instance, objective, jobs, best (the best value
known) and bound. Gaps are in percent. Their divisor is at least the number of jobs, as tardiness can be zero.

    gap        (value - best) / max(best, jobs)
    certified  (value - reported bound) / max(value, jobs)
    seconds    of the whole process

A failed run, an invalid schedule, or a result that contradicts the reference is a fault, and makes the exit code 1.
"""

import argparse
import csv
import json
import subprocess
import sys
import time
from decimal import Decimal
from pathlib import Path
from statistics import mean

import hybrid

COMMAND = (sys.executable, "-m", "hybrid")


class Fault(Exception):
    pass


def run(folder, row, options):
    """The value, gap, certified gap and seconds of one row."""
    path, objective = folder / row["instance"], row["objective"]
    began = time.monotonic()
    done = subprocess.run([*COMMAND, "solve", path, "--json", "--objective", objective, *options], capture_output=True)
    seconds = time.monotonic() - began
    if done.returncode:
        raise Fault(f"exit {done.returncode}: {done.stderr.decode(errors='replace').strip()}")
    result, instance = json.loads(done.stdout, parse_float=Decimal), hybrid.read(path)
    schedule = hybrid.Schedule(hybrid.Batch(b["machine"], b["jobs"], b["start"], b["end"]) for b in result["batches"])
    value, bound, best, jobs = result["value"], result["bound"], Decimal(row["best"]), max(1, int(row["jobs"]))
    if hybrid.check(instance, schedule) or hybrid.measure(instance, schedule)[objective] != value:
        raise Fault("the schedule is invalid, or does not have the reported value")
    if bound > best or value < Decimal(row["bound"] or 0):
        raise Fault(f"value {value} and bound {bound} contradict the reference")
    gap, certified = 100 * (value - best) / max(best, jobs), 100 * (value - bound) / max(value, jobs)
    return value, float(gap), float(certified), seconds


def job_range(text):
    low, high = map(int, text.split(":"))
    return range(low, high + 1)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--jobs", type=job_range, default="0:1000000", metavar="LOW:HIGH", help="only these sizes")
    parser.add_argument("--match", default="", metavar="TEXT", help="only files whose names hold this")
    parser.add_argument("--objective", action="append", help="only this objective; repeatable")
    chosen, options = parser.parse_known_args()
    if not (reference := chosen.folder / "reference.csv").is_file():
        parser.error(f"{reference} does not exist")
    rows = [
        row
        for row in csv.DictReader(reference.read_text("utf-8-sig").splitlines())
        if int(row["jobs"]) in chosen.jobs
        and chosen.match in row["instance"]
        and (not chosen.objective or row["objective"] in chosen.objective)
    ]
    if not rows:
        parser.error("no row of reference.csv fits the options")

    # Keeps the one-off compile out of the first row's time.
    subprocess.run([sys.executable, "-c", "import hybrid; hybrid.solve(hybrid.generate(jobs=1))"], check=True)
    width, runs = max(len("instance"), *(len(row["instance"]) for row in rows)), []
    print(f"{'instance':{width}}  objective {'value':>14} {'best':>14}    gap  certified  seconds")
    for row in rows:
        print(f"{row['instance']:{width}}  {row['objective']:9}", end=" ")
        try:
            value, gap, certified, seconds = run(chosen.folder, row, options)
        except Fault as fault:
            print(f"FAULT: {fault}", flush=True)
            continue
        print(f"{value:14} {row['best']:>14} {gap:6.2f} {certified:10.2f} {seconds:8.1f}", flush=True)
        runs.append((gap, certified, seconds))
    print(f"\n{len(rows)} runs, {len(rows) - len(runs)} faults, {sum(run[1] == 0 for run in runs)} proved.")
    if runs:
        print("Means: gap {:.2f}%, certified gap {:.2f}%, {:.1f} s.".format(*map(mean, zip(*runs, strict=True))))
    sys.exit(len(runs) < len(rows))


if __name__ == "__main__":
    main()
