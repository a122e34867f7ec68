"""Running the command line, in this process or as a process of its own."""

import io
import json
import os
import random
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from hybrid import Instance, Job, Machine
from hybrid._cli.app import run

ROOT = Path(__file__).parent.parent
HYBRID = [sys.executable, "-m", "hybrid"]
QUICKLY = ("--method", "greedy", "--iterations", "20", "--threads", "1")


class Done(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_float=Decimal)


def invoke(*arguments, encoding="utf-8"):
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding=encoding, write_through=True) for _ in range(2))
    with redirect_stdout(out), redirect_stderr(err):
        code = run(list(map(str, arguments)))
    return Done(code, out.buffer.getvalue().decode(encoding), err.buffer.getvalue().decode(encoding))


def environment(**variables):
    return {**os.environ, "PYTHONPATH": str(ROOT), **variables}


def spawn(*arguments, variables=None, **keywords):
    keywords = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **keywords}
    return subprocess.Popen([*HYBRID, *map(str, arguments)], env=environment(**variables or {}), **keywords)


def saved(instance, path):
    instance.write(path)
    return path


def two_jobs(first="gear", second="shaft", **clock):
    """Flow 2 + 7 = 9 apart, as they do not fit together; the second is then 1 late."""
    return Instance([Machine("Kiln", 10)], [Job(first, 2, size=6), Job(second, 5, size=5, due=6)], **clock)


def busy_plant(jobs, machines=3):
    """A proof is far out of reach for the MIP at 60 jobs, and for every method at 300."""
    rng = random.Random(jobs)
    plant = [Machine(f"M{k}", 30 + 10 * k) for k in range(machines)]
    orders = [
        Job(
            f"J{j}",
            {machine.name: rng.randint(100, 900) for machine in plant},
            size=rng.randint(1, 15),
            release=rng.randint(0, 20 * jobs),
            due=rng.randint(0, 30 * jobs),
            weight=rng.randint(1, 5),
        )
        for j in range(jobs)
    ]
    return Instance(plant, orders)
