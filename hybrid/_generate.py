"""Random instances by the rules of Bakır, Sebatlı-Sağlam and Çavdur (2023), section 4.1.

Only integer arithmetic is used, so a seed gives the same instance on every machine and version.
"""

import hashlib
import struct
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import cycle, islice
from numbers import Integral

from hybrid._model.errors import InputError, shown, suggestion
from hybrid._model.instance import MAX_JOBS, MAX_MACHINES, Instance, Job, Machine, check_size
from hybrid._model.numbers import LARGEST, exact

Range = tuple[int, int]

# The first machine's band of processing times. `paper` follows the paper's text, `paper-tables` fits its tables.
PRESETS = {"paper": (10, 30), "paper-tables": (40, 60)}
BAND_STEP = 30  # each further machine's band lies this much higher
CAPACITIES = (30, 50)


def generate(
    *,
    preset: str = "paper",
    jobs: int = 10,
    machines: int | None = None,
    seed: int = 0,
    alpha: float | Decimal = 1,
    rho: float | Decimal = 0.05,
    sizes: Range = (1, 15),
    capacities: Sequence[int] | None = None,
    bands: Sequence[Range] | None = None,
    deal_bands: bool = False,
) -> Instance:
    """A random instance. The keywords match the options of `hybrid generate`; ranges include both ends.

    Each machine has a capacity and a band of processing times; lists shorter than `machines` repeat. There are as
    many machines as the longer list given, or two. With `deal_bands`, each job deals the bands to the machines anew.
    Releases are uniform from 1 to `rho` times the mean total work of a machine. A job is due `alpha` times its mean
    processing time after its release, to the nearest whole number.
    """
    if not isinstance(preset, str) or preset not in PRESETS:
        raise InputError(f"preset is '{shown(preset)}'. {suggestion(str(preset), PRESETS)}")
    jobs, seed = _whole("jobs", jobs, 0, MAX_JOBS), _whole("seed", seed, 0, 2**64 - 1)
    slack, spread, sizes = _factor("alpha", alpha), _factor("rho", rho), _range("sizes", sizes, 1)
    capacities, bands = _machines(preset, machines, capacities, bands)
    check_size(jobs, len(bands))
    if sizes[1] > max(capacities):
        raise InputError(
            f"sizes go up to {sizes[1]}, but the largest capacity is {max(capacities)}. Lower one or raise the other."
        )

    columns = [_uniform(seed, f"times {index}", jobs, band) for index, band in enumerate(bands)]
    times: list[Sequence[int]] = list(zip(*columns, strict=True))
    if deal_bands:
        times = [_shuffled(seed, f"deal {index}", row) for index, row in enumerate(times)]
    work = list(map(sum, times))
    latest = max(1, int(spread * sum(work) / len(bands)))
    if latest + slack * max(work, default=0) / len(bands) > LARGEST:
        raise InputError(f"releases or due dates would pass the limit of {LARGEST:,}. Lower rho, alpha or the bands.")
    allowance = {total: int(slack * total / len(bands) + Fraction(1, 2)) for total in set(work)}

    names = [f"M{index + 1}" for index in range(len(bands))]
    rows = zip(
        times, work, _uniform(seed, "sizes", jobs, sizes), _uniform(seed, "releases", jobs, (1, latest)), strict=True
    )
    return Instance(
        map(Machine, names, capacities),
        (
            Job(f"J{number}", dict(zip(names, row, strict=True)), size, release, release + allowance[total])
            for number, (row, total, size, release) in enumerate(rows, 1)
        ),
    )


def _machines(
    preset: str, count: int | None, capacities: Sequence[int] | None, bands: Sequence[Range] | None
) -> tuple[list[int], list[Range]]:
    """Each machine's capacity and band."""
    given_capacities = [_whole("a capacity", value, 1, LARGEST) for value in _listed("capacities", capacities)]
    given_bands = [_range("a band", band, 0) for band in _listed("bands", bands)]
    longest = max(len(given_capacities), len(given_bands))
    count = _whole("machines", (longest or len(CAPACITIES)) if count is None else count, 1, MAX_MACHINES)
    if longest > count:
        raise InputError(f"machines is {count}, but {longest} capacities or bands are given. Give one for each.")
    low, high = PRESETS[preset]
    usual_bands = [(low + BAND_STEP * index, high + BAND_STEP * index) for index in range(count)]
    capacities, bands = given_capacities or CAPACITIES, given_bands or usual_bands
    return list(islice(cycle(capacities), count)), list(islice(cycle(bands), count))


def _words(seed: int, stream: str, count: int) -> tuple[int, ...]:
    """64-bit words of SHAKE-128, which a standard fixes. A stream for each quantity keeps the others as they were
    when one option changes."""
    return struct.unpack(f"<{count}Q", hashlib.shake_128(f"{seed} {stream}".encode()).digest(8 * count))


def _uniform(seed: int, stream: str, count: int, limits: Range) -> list[int]:
    low, width = limits[0], limits[1] - limits[0] + 1
    return [low + word % width for word in _words(seed, stream, count)]


def _shuffled(seed: int, stream: str, row: Sequence[int]) -> list[int]:
    return [time for _, time in sorted(zip(_words(seed, stream, len(row)), row, strict=True))]


def _whole(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(f"{name} is {shown(value)}. Give a whole number from {lowest} to {highest:,}.")
    return int(value)


def _factor(name: str, value: object) -> Fraction:
    try:
        number = exact(value)[0]
    except ValueError as fault:
        raise InputError(f"{name} is {fault}.") from None
    if number < 0:
        raise InputError(f"{name} is {shown(value)}. Give zero or more.")
    return Fraction(number)


def _listed(name: str, values: object) -> list[object]:
    if values is None:
        return []
    if isinstance(values, str) or not isinstance(values, Iterable) or not (listed := list(values)):
        raise InputError(f"{name} is {shown(repr(values))}. Give a list that is not empty.")
    return listed


def _range(name: str, limits: object, lowest: int) -> Range:
    pair = list(limits) if isinstance(limits, Iterable) and not isinstance(limits, str) else []
    if len(pair) != 2:
        raise InputError(f"{name} is {shown(repr(limits))}. Give a pair, lowest and highest, such as (10, 30).")
    low = _whole(f"the low end of {name}", pair[0], lowest, LARGEST)
    return low, _whole(f"the high end of {name}", pair[1], low, LARGEST)
