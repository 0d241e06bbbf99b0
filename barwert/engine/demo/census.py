"""A seeded, made-up workforce of any size."""

import datetime
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from barwert.engine.census.calendar import day_number
from barwert.engine.census.schema import BATCH_ROWS, NO_SPOUSE
from barwert.engine.common.codes import SEXES, STATUSES
from barwert.engine.common.errors import InputError
from barwert.kernels.layout import ACTIVE, DEFERRED, SURVIVOR, Floats

__all__ = ["demo_census"]

DATE = datetime.date(2026, 12, 31)
PLANS = ("fixed", "final_pay", "indexed")
_YEAR = 365.25
_SHARES = (0.60, 0.12, 0.20, 0.03, 0.05)
#: By status: the share of women, and the youngest, commonest and oldest age.
_WOMEN = np.array([0.45, 0.45, 0.38, 0.42, 0.85])
_AGES = np.array([(19, 48, 62.3), (33, 55, 62.3), (64, 68, 99), (36, 59, 62.3), (42, 82, 101)])


def demo_census(
    members: int, *, seed: int = 0, date: datetime.date = DATE, plans: Sequence[str] = PLANS
) -> pa.Table:
    """A census at the valuation date ``date``, about 60 % of it in service.

    Actives have both a salary and a pension, so any plan can value them.

    >>> demo_census(1000).num_rows
    1000
    """
    if members < 1:
        raise InputError(f"members: {members} is not 1 or more")
    if not plans:
        raise InputError("plans: name at least one")
    random = generator(seed)
    width = max(6, len(str(members)) + 1)
    parts = []
    for start in range(0, members, BATCH_ROWS):
        count = min(BATCH_ROWS, members - start)
        status = random.choice(len(_SHARES), count, p=_SHARES)
        age = random.triangular(*_AGES[status].T)
        ids = numbered(start + 1, count, width)
        parts.append(people(random, ids, status, age, date, plans))
    return pa.concat_tables(parts)


def generator(seed: int, stream: int = 0) -> np.random.Generator:
    """Random numbers for a seed; different streams are independent."""
    if seed < 0:
        raise InputError(f"seed: {seed} is negative")
    return np.random.default_rng([seed, stream])


def numbered(first: int, count: int, width: int) -> pa.Array:
    """Ids that count up from ``first``, with leading zeros."""
    return pc.utf8_lpad(pa.array(np.arange(first, first + count)).cast(pa.string()), width, "0")


def _words(words: Sequence[str], codes: NDArray[Any], given: Any = None) -> pa.Array:
    mask = None if given is None else ~given
    return pa.array(words, pa.string()).take(pa.array(codes.astype(np.int32), mask=mask))


def people(
    random: np.random.Generator,
    ids: pa.Array,
    status: NDArray[np.int64],
    age: Floats,
    date: datetime.date,
    plans: Sequence[str],
    service: Floats | None = None,
) -> pa.Table:
    """Census rows around a status, an exact age and, if given, the years since entry."""
    count = len(ids)
    today = day_number(date)

    def ago(years: Floats, given: Any = None) -> pa.Array:
        days = (today - years * _YEAR).astype(np.int32)
        return pa.array(days, pa.date32(), mask=None if given is None else ~given)

    def chance(probability: Any) -> NDArray[np.bool_]:
        return np.asarray(random.random(count) < probability)

    active, deferred, survivor = status == ACTIVE, status == DEFERRED, status == SURVIVOR
    working_age = active | deferred
    female = chance(_WOMEN[status])

    # Leavers went at 30 or later, after five years or more: their rights are vested.
    since_exit = np.where(deferred, 0.1 + random.random(count) * np.minimum(age - 31, 18), 0)
    least = np.where(deferred, 5.1, 0.01)
    if service is None:
        service = least + (age - since_exit - 18 - least) * (1 - random.random(count) ** 1.2)
    since_entry = since_exit + service
    promised_later = active & (service > 2) & chance(0.05)
    since_promise = service * random.uniform(0.3, 0.9, count)

    standing = random.lognormal(0, 0.33, count)
    salary = np.clip(standing * (60_000 - 26_000 * np.exp((19 - age) / 11)), 24_000, 300_000)
    pension = standing * random.lognormal(0, 0.35, count) * 6_000
    pension *= np.select([deferred, survivor], [np.minimum(service / 35, 1), 0.6], 1)
    pension = np.maximum(pension, 600)
    pension = np.where(active, 60 * np.round(pension / 60), pension.round(2))

    named = ~survivor & (age > 24) & chance(0.107)
    same_sex = named & chance(0.02)
    single = ~survivor & ~named & chance(0.02)
    spouse_age = np.clip(age + np.where(female, 3, -3) + random.normal(0, 3.5, count), 19, 102)
    spouse_sex = np.where(single, 2, female == same_sex)

    months_back = random.integers(0, 30, count).astype("timedelta64[M]")
    adjusted = (np.datetime64(date, "M") - months_back).astype("datetime64[D]")
    own_age = working_age & chance(0.03)
    return pa.table(
        {
            "id": ids,
            "status": _words(STATUSES, status),
            "sex": _words(SEXES, female),
            "birth_date": ago(age),
            "entry_date": ago(since_entry, working_age),
            "promise_date": ago(since_promise, promised_later),
            "exit_date": ago(since_exit, deferred),
            "plan": _words(plans, random.integers(0, len(plans), count)),
            "salary": pa.array(salary.round(2), mask=~active),
            "pension": pension,
            "retirement_age": pa.array(63.0 + random.integers(0, 5, count), mask=~own_age),
            "spouse_birth_date": ago(spouse_age, named),
            "spouse_sex": _words((*SEXES, NO_SPOUSE), spouse_sex, named | single),
            "last_adjustment": pa.array(adjusted, mask=working_age),
        }
    )
