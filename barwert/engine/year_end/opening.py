"""What the notes need of last year's members: their books then, and where their assets went."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from barwert.engine.census.columns import Index
from barwert.engine.closing.assets import pledged, pledges
from barwert.engine.closing.last_year import LastYear
from barwert.engine.closing.matching import Matching
from barwert.engine.closing.segments import Rows
from barwert.engine.closing.variants import varied
from barwert.engine.settings.run import Run
from barwert.engine.valuation.totals import Sums
from barwert.engine.year_end.batch import groups_of
from barwert.kernels.layout import Floats


def opening_run(last_year: LastYear) -> Run:
    """Last year's run, with the measures that have books."""
    return varied(last_year.run, ("tax", "hgb", "ifrs"))


def opening_columns(last_year: LastYear) -> list[str]:
    """The figures that last year's books are worked out from."""
    unused = ("_pv_benefits", "_service_cost")
    return [
        name
        for name in last_year.opening
        if name.partition("_")[0] in last_year.run.measures and not name.endswith(unused)
    ]


class Weights(NamedTuple):
    """A weight of each of last year's rows: ``sums[entity, kind]`` that moved, and the total."""

    moved: Floats
    whole: float

    @classmethod
    def of(cls, pairs: Matching, weights: Floats) -> "Weights":
        """From the weight of each row."""
        return cls(pairs.moved(weights), float(weights.sum()))


class Assets(NamedTuple):
    """What was pledged to single persons under one measure."""

    #: By entity, last year.
    held: Floats
    #: ``sums[entity, kind]`` of what came and went with promises.
    moved: Floats
    #: What the census has lost without a settlement.
    gone: float
    #: The pensions that these assets left uncovered.
    uncovered: Weights


class OpeningSums(NamedTuple):
    """Those of partitions add up."""

    #: Of ``opening_columns``, by ``Group``.
    sums: Sums
    #: These three are ``sums[entity, kind]``.
    pledges: dict[str, Floats]
    policies_moved: Floats
    rows: Weights
    #: Under "hgb" and "ifrs".
    assets: dict[str, Assets]

    @classmethod
    def of(cls, pairs: Matching, settled: Index, closing: Mapping[str, Floats]) -> "OpeningSums":
        """``closing`` has the pledged policies of this year's rows, if any were transferred."""
        last_year, segments = pairs.last_year, pairs.old_segments
        figures, people = last_year.opening, last_year.people
        labels, codes = groups_of(last_year.run, people.plan, people.status, segments)
        sums = Sums.of(labels, codes, np.array([figures[n] for n in opening_columns(last_year)]))
        rows, pledged_sums = Rows(people.ids, segments, figures), {}
        if any(pledged(figures, measure) is not None for measure in ("hgb", "ifrs")):
            persons = rows.persons(True) if last_year.several else None
            pledged_sums = pledges(opening_run(last_year), rows, persons)
        policies = figures.get("hgb_policies", np.broadcast_to(0.0, codes.size))
        return cls(
            sums,
            pledged_sums,
            pairs.moved(policies),
            Weights.of(pairs, np.broadcast_to(1.0, codes.size)),
            {measure: _assets(pairs, measure, settled, closing) for measure in ("hgb", "ifrs")},
        )


def _assets(pairs: Matching, measure: str, settled: Index, closing: Mapping[str, Floats]) -> Assets:
    opening, segments = pairs.last_year.opening, pairs.old_segments
    owed = opening.get(f"{measure}_obligation", 0.0) * ~segments.awards
    moved = _received(pairs, measure, closing)
    if (own := pledged(opening, measure)) is None:
        nothing = np.zeros(len(segments.entities))
        return Assets(nothing, moved, 0.0, Weights.of(pairs, np.maximum(owed, 0.0)))
    blank = pairs.census.blank("assets") & pairs.census.blank("policy_value")
    lost = pairs.went | blank[pairs.new_row]
    lost[settled] = False
    return Assets(
        held=segments.total(own).sum(axis=1),
        moved=moved + pairs.moved(own),
        gone=float(own[lost[: own.size]].sum()),
        uncovered=Weights.of(pairs, np.maximum(owed - own, 0.0)),
    )


def _received(pairs: Matching, measure: str, closing: Mapping[str, Floats]) -> Floats:
    """What another employer handed over is among the plan assets as far as the member has any."""
    rows = np.flatnonzero(pairs.received)
    held = np.zeros(rows.size)
    if rows.size:
        own = pledged({**closing, "assets": pairs.census.number("assets")}, measure)
        held = held if own is None else own[pairs.new_row[rows]]
    return pairs.segments.take(rows).total(np.minimum(held, pairs.received[rows]))
