"""The instance as 64-bit integer arrays: the form that every solver works on.

Flow time is tardiness against the release, so there are only two objectives here: the largest end, or the sum of
weight * max(0, end - due).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

CANNOT = -1  # in `processing`: no time is given, or the job is too big for the machine
# No schedule without needless waiting has a value above this, so a few values can be added safely.
VALUE_LIMIT = 2**60
# Times stay below this, which leaves room to multiply them by small weights and keeps them exact as floats.
TIME_LIMIT = 2**50


class Problem(NamedTuple):
    """All arrays are writable, C-contiguous int64, so that each kernel is compiled once. No entry is negative
    but CANNOT, and due dates in a part whose clock starts late. Every job can run somewhere."""

    is_makespan: bool
    processing: Ints  # (machines, jobs)
    size: Ints  # (jobs,), at least 1
    release: Ints
    due: Ints
    weight: Ints  # 0 for a job that costs nothing, and for all jobs under makespan
    family: Ints  # 0, 1, 2, ...
    capacity: Ints  # (machines,)
    available: Ints


def horizon(problem: Problem) -> int:
    """No batch ends later than this unless it waits needlessly."""
    latest = max(int(problem.release.max(initial=0)), int(problem.available.max()))
    return latest + sum(problem.processing.max(axis=0).tolist())
