"""Writes the generated instances: `python instances/make.py [FOLDER]`."""

import sys
from collections.abc import Iterator
from pathlib import Path

import hybrid

LARGER = ((20, 2), (50, 3), (100, 4), (1000, 10))  # jobs and machines


def instances() -> Iterator[tuple[str, hybrid.Instance]]:
    # As in the paper, the ten data sets have the same jobs at both values of alpha.
    for alpha in (1, 1.25):
        for seed in range(1, 11):
            yield f"paper/alpha{alpha}-{seed:02}.json", hybrid.generate(preset="paper-tables", seed=seed, alpha=alpha)
    for jobs, machines in LARGER:
        yield f"jobs{jobs}.json", hybrid.generate(jobs=jobs, machines=machines, seed=1, deal_bands=True)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    for name, instance in instances():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        instance.write(folder / name)
