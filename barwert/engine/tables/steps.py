"""Rates that are published at some ages only, such as every fifth, made into one for each age."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.messages import say


def step_of(ages: Collection[int]) -> int | None:
    """The usual distance between ages that are listed in steps; None if they only have gaps.

    The first and last ages may be closer.

    >>> step_of([18, 20, 25, 30, 35]), step_of([20, 21, 23, 24, 29, 30])
    (5, None)
    """
    every = np.diff(sorted(ages))
    steps = np.trim_zeros(every - 1) + 1
    if len(steps) < 2:
        return None
    usual = Counter(steps.tolist()).most_common(1)[0][0]
    regular = int(((steps > 1) & ((steps == usual) | (steps % 5 == 0))).sum())
    least = 2 if usual >= 5 and len(steps) == len(every) else 3
    return int(usual) if usual > 1 and regular >= max(least, 0.6 * len(steps)) else None


def yearly_deaths(rates: Mapping[int, float], grouped: bool) -> dict[int, float]:
    """A death rate for each age, with its logarithm linear between the given ones.

    ``grouped`` rates are the chances of dying before the next listed age, as in an abridged life
    table: ``1 − (1 − nq)^(1/n)`` holds in the middle of each group. A last rate of 1 stands for
    all later ages, and is left out.
    """
    ages, q = np.array(sorted(rates), float), np.array([rates[age] for age in sorted(rates)])
    every = np.arange(ages[0], ages[-1] + 1)
    if grouped:
        widths = np.append(np.diff(ages), 4 if ages[-1] == 1 else np.diff(ages[-2:]))
        if q[-1] == 1:
            ages, q, widths = ages[:-1], q[:-1], widths[:-1]
        every = np.arange(ages[0], ages[-1] + widths[-1])
        ages, q = ages + (widths - 1) / 2, 1 - (1 - q) ** (1 / widths)
    found = np.exp(np.interp(every, ages, np.log(q))) if q.all() else np.interp(every, ages, q)
    return dict(zip(every.astype(int).tolist(), found.tolist(), strict=True))


def between_ages(turnover: pa.Table, between: str | None) -> tuple[pa.Table, list[str]]:
    """Turnover with a row for the ages between listed ones, and what was assumed for them.

    Unless ``between`` says ``"linear"`` or ``"zero"``, only ages in steps are filled, linearly.
    """
    rows, assumed = turnover.to_pylist(), list[str]()
    series: dict[tuple[Any, Any], dict[int, dict[str, Any]]] = {}
    for row in rows:
        series.setdefault((row.get("sex"), row.get("service")), {})[int(row["age"])] = row
    listed = {(sex, service or 0, age) for (sex, service), own in series.items() for age in own}
    for (sex, service), own in series.items():
        ages = sorted(own)
        sexes = {sex, None} if sex else {"m", "f", None}
        taken = {
            age
            for age in range(ages[0], ages[-1])
            for s in sexes
            if (s, service or 0, age) in listed
        }
        holes = [age for age in range(ages[0], ages[-1]) if age not in taken]
        if not holes or not (between or step_of(ages)):
            continue
        rates = np.interp(holes, ages, [own[age]["rate"] for age in ages]) * (between != "zero")
        rows += [own[ages[0]] | {"age": x, "rate": u} for x, u in zip(holes, rates, strict=True)]
        if not between:
            assumed.append(say("turnover_in_steps", step=step_of(ages)))
    return pa.Table.from_pylist(rows, turnover.schema), assumed
