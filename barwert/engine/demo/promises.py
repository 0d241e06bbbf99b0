"""The demo company's directors, and the second rows of those who have anniversary awards."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from barwert.engine.demo.next_year import of_plan, with_columns
from barwert.engine.settings.run import Run

_DIRECTORS = 3
_AWARD_COLUMNS = ("id", "entity", "division", "status", "sex", "birth_date", "entry_date", "salary")


def with_further_promises(
    run: Run, before: pa.Table, after: pa.Table, awards: int
) -> tuple[pa.Table, pa.Table]:
    """Both censuses with directors and so many rows of awards, for some who stay in service."""
    name, plan = next(item for item in run.plans.items() if item[1].awards)
    staying = before.filter(
        pc.is_in(before["id"], after.filter(pc.field("status") == "active")["id"])
    )
    fixed = of_plan(staying, {n: other.base == "pension" for n, other in run.plans.items()}) > 0
    directors = staying.filter(fixed).sort_by([("salary", "descending")]).slice(0, _DIRECTORS)
    ends = {n: other.retirement_age == plan.retirement_age for n, other in run.plans.items()}
    holders = staying["id"].take(np.argsort(-of_plan(staying, ends), kind="stable")[:awards])

    def extended(census: pa.Table) -> pa.Table:
        rows = census.filter(pc.is_in(census["id"], holders)).select(_AWARD_COLUMNS)
        rows = rows.append_column("plan", pa.repeat(name, len(rows)))
        parts = [_with_directors(census, directors), rows]
        return pa.concat_tables(parts, promote_options="default").sort_by("id")

    return extended(before), extended(after)


def _with_directors(census: pa.Table, directors: pa.Table) -> pa.Table:
    """They are promised about 30 % of last year's pay. The best paid controls the company."""
    rank = pc.index_in(census["id"], directors["id"]).fill_null(-1).to_numpy()
    pay = np.append(directors["salary"].to_numpy(), np.nan)[rank]
    pension = 1200 * np.round(0.3 * pay / 1200)
    own = {
        "disability_pension": 0.75 * pension,
        "spouse_pension": 0.5 * pension,
        "guaranteed_increase": np.where(rank < 0, np.nan, 0.02),
    }
    census = with_columns(census, pension=np.where(rank < 0, census["pension"].to_numpy(), pension))
    for column, values in own.items():
        census = census.append_column(column, pa.array(values, from_pandas=True))
    return census.append_column("controlling_director", pa.array(rank == 0, mask=rank < 0))
