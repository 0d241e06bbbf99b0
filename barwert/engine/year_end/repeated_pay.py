"""The warning that ``[funding]`` counts a person's pay once for each of their pension promises."""

import numpy as np

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Finding, Notice, as_notices, merged_notices
from barwert.engine.census.schema import Batch, Part, Parts
from barwert.engine.closing.partitions import id_hashes
from barwert.engine.closing.segments import is_award
from barwert.engine.common.threads import in_order
from barwert.engine.settings.run import Run
from barwert.engine.year_end.stream import Tally
from barwert.kernels.layout import ACTIVE, Mask


def may_repeat_pay(run: Run, tally: Tally) -> bool:
    """Whether the census has to be read again to tell."""
    pensions = sum(not is_award(plan) for plan in run.plans.values())
    return run.funding is not None and pensions > 1 and tally.repeats[ACTIVE] > 0


def repeated_pay(run: Run, tally: Tally, parts: Parts, threads: int) -> list[Notice]:
    """A notice of the valued rows that bring in pay, where one person has several."""
    faulty = tally.faults["row"].to_numpy()

    def paying(batch: Batch) -> Mask:
        census = CensusColumns(run, batch)
        paid: Mask = census.active & ~census.in_award_plan & (census.number("salary") > 0)
        return paid & ~np.isin(batch.rows, faulty)

    batches = (part() for part in parts())
    hashes = np.concatenate([id_hashes(batch.columns["id"])[paying(batch)] for batch in batches])
    hashes.sort()
    repeated = hashes[1:][hashes[1:] == hashes[:-1]]

    def notices(part: Part) -> list[Notice]:
        batch = part()
        rows = paying(batch) & np.isin(id_hashes(batch.columns["id"]), repeated)
        return as_notices(batch, [Finding(rows, "salary", "pay_funded_again")])

    found = in_order(notices, parts(), threads) if repeated.size else ()
    return merged_notices(notice for own in found for notice in own)
