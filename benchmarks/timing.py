"""Timing side by side, and the rows of the report."""

import time
from typing import NamedTuple


class Row(NamedTuple):
    what: str
    measured: str
    ratio: float | None = None
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self):
        ratio = "" if self.ratio is None else f"{self.ratio:.2f}"
        target = ""
        if self.at_least is not None:
            target = f"≥ {self.at_least:g}" + ", missed" * bool(self.ratio < self.at_least)
        elif self.at_most is not None:
            target = f"≤ {self.at_most:g}" + ", missed" * bool(self.ratio > self.at_most)
        return f"| {self.what} | {self.measured} | {ratio} | {target} |"


def all_times(*jobs, rounds):
    """Each job's time in each round. They take turns, so that a busy spell hits them alike."""
    times = [[] for _ in jobs]
    for _ in range(rounds):
        for own, job in zip(times, jobs, strict=True):
            started = time.perf_counter()
            job()
            own.append(time.perf_counter() - started)
    return times


def best_times(*jobs, rounds):
    """Each job's least time."""
    return [min(own) for own in all_times(*jobs, rounds=rounds)]
