"""The movement of the provisions. Each promise is an addition or a release by itself."""

import numpy as np

from barwert.engine.closing.assets import recognised
from barwert.engine.closing.events import YearEvents
from barwert.engine.closing.matching import Matching
from barwert.kernels.layout import Floats


def _gross(pairs: Matching, change: Floats) -> dict[str, Floats]:
    release, addition = pairs.segments.total_by(change > 0, 2, change)
    return {"release": release, "addition": addition}


def _booked_for_tax(pairs: Matching) -> Floats:
    """Last year's tax provision of each pair: as the census says, else all that was allowed."""
    figures = pairs.last_year.opening
    booked = pairs.opening(figures.get("tax_bookable", figures["tax_obligation"]))
    if pairs.census.has("previous_provision"):
        given = pairs.closing(pairs.census.number("previous_provision"))
        booked = np.where(np.isnan(given) | pairs.went, booked, given)
    return booked


def tax_movements(pairs: Matching, bookable: Floats) -> dict[str, Floats]:
    """``sums[entity, kind]`` of each movement, and of the ``opening`` provision."""
    opening = _booked_for_tax(pairs)
    moved = pairs.moved(opening)
    return {
        "opening": pairs.segments.total(opening) - moved,
        **_gross(pairs, pairs.closing(bookable) - opening - pairs.received),
        "transfers": moved + pairs.received_by_segment,
    }


def hgb_movements(
    pairs: Matching,
    events: YearEvents,
    closing: Floats,
    rate_change: Floats,
    interest: Floats,
    paid_to: Floats,
) -> dict[str, Floats]:
    """``sums[entity, kind]`` of each movement of the recognised obligation, and of ``paid_to``.

    ``closing`` and ``rate_change`` are by this year's row, ``interest`` and ``paid_to`` by pair.
    """
    last_year, total = pairs.last_year, pairs.segments.total
    opening = pairs.opening(recognised(last_year.run, last_year.opening))
    used = paid_to.copy()
    used[events.settled] += events.price
    if last_year.run.hgb and last_year.run.hgb.before_1987 == "left_out":
        # Rights that are not on the balance sheet earn no interest and use no provision.
        shown = pairs.opening(last_year.figures["hgb_before_1987"]) == 0
        interest, used = interest * shown, used * shown
    rate_change = pairs.closing(rate_change)
    change = pairs.closing(closing) - opening - interest - rate_change + used - pairs.received
    return {
        "use": 0.0 - total(used),
        **_gross(pairs, change),
        "interest": total(interest),
        "rate_change": total(rate_change),
        "transfers": pairs.moved(opening) + pairs.received_by_segment,
        "paid_to": total(paid_to),
    }


def with_untraced(movements: dict[str, Floats], paid: Floats) -> dict[str, Floats]:
    """``hgb_movements`` with the part of all that was ``paid`` which no member explains."""
    moves = dict(movements)
    untraced = paid - moves.pop("paid_to")
    return moves | {"use": moves["use"] - untraced, "addition": moves["addition"] + untraced}
