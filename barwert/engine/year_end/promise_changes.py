"""What it costs that members' own promises were raised or cut, by valuing the old ones again."""

from collections.abc import Sequence

import numpy as np

from barwert.engine.census.columns import Index
from barwert.engine.census.schema import Batch
from barwert.engine.closing.matching import Matching
from barwert.engine.closing.own_terms import OldTerms
from barwert.engine.year_end.batch import Valuer
from barwert.kernels.layout import Floats


def under_old_promises(
    pairs: Matching, old: OldTerms, measures: Sequence[str]
) -> tuple[Index, dict[str, Floats]]:
    """The pairs whose individual promise changed, and their obligations had it not.

    A row that last year's terms no longer fit is left out.
    """
    chosen = old.changed
    if not chosen.size:
        return chosen, {measure: np.empty(0) for measure in measures}
    cells = old.census.batch.columns.take(pairs.new_row[chosen])
    result = Valuer(old.census.run, books=False)(Batch.of(cells))
    sound = np.delete(chosen, result.faults["row"].to_numpy())
    figures = dict(zip(result.valued.names, result.valued.figures, strict=True))
    return sound, {measure: figures[f"{measure}_obligation"] for measure in measures}
