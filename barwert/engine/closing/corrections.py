"""Whether last year's results may rest on conventions that have been corrected since."""

from collections.abc import Iterator, Mapping

import numpy as np

from barwert.engine.census.calendar import BLANK, day_number
from barwert.engine.census.findings import Notice, notice
from barwert.engine.closing.matching import Matching
from barwert.kernels.layout import ACTIVE, DEFERRED
from barwert.messages import say


def corrected_members(pairs: Matching) -> dict[str, int]:
    """For each correction, how many members of a folder written by 0.1.0 it can have touched."""
    last_year, census = pairs.last_year, pairs.census
    if last_year.version != "0.1.0":
        return {}
    run, old = last_year.run, last_year.people
    active, deferred = old.status == ACTIVE, old.status == DEFERRED
    plans = list(run.plans.values())
    forfeits = [not p.disability and p.disability_after_retirement_age is None for p in plans]
    waits = np.array([plan.waiting_years > 0 for plan in plans])[old.plan]
    covers = np.array([bool(plan.disability or plan.spouse) for plan in plans])[old.plan]
    # Last year's results have no dates of entry, so one who is gone may have been touched.
    rows, gone = pairs.new_row[: active.size], pairs.went[: active.size]
    entry = census.date("entry_date")[rows]
    months = census.calendar.months(entry) % 12
    late = gone | (entry == BLANK) | ((months > 0) & (months < 6))
    teilwert = run.tax is not None or (
        run.hgb is not None and run.hgb.method == "modified_teilwert"
    )
    touched = {
        "no_disability_pension": (active | deferred) & np.array(forfeits)[old.plan],
        "year_of_entry": active & covers & ~waits & late & teilwert,
        "waiting_period": active & waits,
        "promised_next_day": ~gone & (census.promise[rows] == day_number(run.date) + 1),
        "derived_rights": deferred & np.isnan(old.pension),
    }
    return {code: int(members.sum()) for code, members in touched.items()}


def correction_notices(touched: Mapping[str, int]) -> Iterator[Notice]:
    """Name the corrections that have ``corrected_members``."""
    if subjects := [say(code) for code, count in touched.items() if count]:
        yield notice("earlier_release", subjects=subjects)
