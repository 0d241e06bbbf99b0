"""A table's rates laid out along each cohort, as the kernels read them."""

from functools import lru_cache

import numpy as np

from barwert.engine.common.codes import SEXES
from barwert.engine.common.law import TAX_MINIMUM_AGES
from barwert.engine.settings.run import Run
from barwert.engine.tables.table import Table, model_rate
from barwert.kernels.layout import NOW, OLDEST
from barwert.kernels.model.inputs import (
    LATE_WIDOWED,
    Q_SPOUSE,
    Q_WIDOWED,
    SPOUSE_AGE,
    Rates,
)

#: In the order of the rows of ``Rates.member``.
MEMBER_COLUMNS = (
    "q_active",
    "disability",
    "q_disabled",
    "q_retired",
    "q_survivor",
    "married",
    "spouse_age",
)
#: No method looks further back than this age for a pension.
YOUNGEST_START = min(age for _, age in TAX_MINIMUM_AGES)

_adjusted = lru_cache(maxsize=16)(Table.adjusted)


def table_of(run: Run) -> Table:
    """The run's table with its ``[mortality]`` applied."""
    if run.mortality is None:
        return run.table
    return _adjusted(run.table, run.mortality.scale, run.mortality.age_shift)


@lru_cache(maxsize=8)
def cohort_rates(table: Table, year: int) -> Rates:
    """Rates for everyone whose age today is reckoned in the calendar year ``year``."""
    ages = np.arange(OLDEST + 1)
    member = np.full((len(MEMBER_COLUMNS), len(SEXES), ages.size, ages.size), np.nan)
    last_age = np.zeros(len(SEXES), np.int64)
    youngest, oldest = 0, OLDEST
    for index, sex in enumerate(SEXES):
        if not (own := table.ages(sex)):
            continue
        last_age[index] = own[-1]
        today = slice(own[0], own.stop)
        then = slice(0, own.stop)
        elapsed = ages[then] - ages[today, None]
        for row, column in enumerate(MEMBER_COLUMNS):
            member[row, index, today, then] = model_rate(
                table, column, sex, ages[then], year + elapsed
            )
        cohorts = (member[SPOUSE_AGE, index, today, then] - elapsed)[
            :, min(own[0], YOUNGEST_START) :
        ]
        youngest = int(np.nanmin(cohorts, initial=youngest))
        oldest = int(np.nanmax(cohorts, initial=oldest))

    # A spouse's age in a past year may lie before the table, or before their birth.
    spouse_ages = np.arange(-NOW, OLDEST + 1)
    years = year + spouse_ages - np.arange(youngest, oldest + 1)[:, None]
    spouse = np.empty((3, len(SEXES), *years.shape))
    for index, sex in enumerate(SEXES):
        q = spouse[Q_WIDOWED, index] = table.rate("q_survivor", sex, spouse_ages, years)
        spouse[LATE_WIDOWED, index] = (1 - q) / (1 - q / 2)
        spouse[Q_SPOUSE, index] = table.rate("q_spouse", sex, spouse_ages, years)
    return Rates(member, spouse, last_age, youngest)
