"""Time to a proof by the MIP, cold against warm: `pytest bench/test_mip_speed.py`.

Each case solves the first data sets of the paper's design, one a round, on one thread. Times are CPU seconds, with
the search and the start of the HiGHS process.
"""

import os
from pathlib import Path

import pytest

import hybrid

DATA_SETS = sorted((Path(__file__).parents[1] / "instances" / "paper").glob("alpha1-*.json"))[:5]
# As printed, MPM-1 and MPM-3 have too weak a bound to finish cold in a benchmark's time.
CASES = [("flow", "tight"), ("makespan", "tight"), ("tardiness", "tight"), ("makespan", "paper")]


def cpu_seconds():
    return sum(os.times()[:4])


@pytest.mark.benchmark(timer=cpu_seconds)
@pytest.mark.parametrize("start", ["cold", "warm"])
@pytest.mark.parametrize(("objective", "formulation"), CASES)
def test_proof(benchmark, objective, formulation, start):
    instances = map(hybrid.read, DATA_SETS)
    options = {"method": "mpm", "formulation": formulation, "cold": start == "cold", "threads": 1, "time_limit": 300}

    def prove():
        assert hybrid.solve(next(instances), objective, **options).status == "optimal"

    hybrid.solve(hybrid.generate(jobs=1), **options)  # loads the kernels
    benchmark.group = f"{objective}, {formulation}"
    benchmark.pedantic(prove, rounds=len(DATA_SETS))
