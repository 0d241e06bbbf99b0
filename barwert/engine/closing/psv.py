"""What the insolvency insurer (PSV) covers, and the figures of the Kurztestat."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.calendar import BLANK, Days, day_number, months_between
from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Notice, notice
from barwert.engine.closing.segments import DIRECTORS, KINDS, STAFF, Rows
from barwert.engine.common.errors import InputError
from barwert.engine.common.law import INSURED_REFERENCE_AMOUNTS, REFERENCE_AMOUNTS, VESTING_ROUTES
from barwert.engine.promises.vesting import converted
from barwert.engine.settings.run import Run
from barwert.kernels.layout import DEFERRED, Floats, Mask


class Insured(NamedTuple):
    """One line of the Kurztestat."""

    persons: int
    teilwert: float


class Psv(NamedTuple):
    """§ 10 (3) BetrAVG. The Teilwert of pensions is ``base`` and the three amounts left out."""

    base: float
    pensions: Insured
    vested: Insured
    above_cap: float
    not_vested: float
    directors: float
    #: The monthly Bezugsgröße, and the yearly pension that is insured; None without a cap.
    reference_amount: float | None = None
    cap: float | None = None


def vested_by_law(census: CensusColumns) -> Mask:
    """§§ 1b, 30f BetrAVG, today or on the day of leaving. A leaver without dates is vested."""
    left, promise = census.date("exit_date"), census.promise
    dated = census.deferred & (left != BLANK) & (promise != BLANK)
    leavers = np.flatnonzero(dated)
    until = np.minimum(left[leavers] + 1, census.calendar.today)

    def months_since(days: Days) -> NDArray[np.int16]:
        months = census.calendar.months(days)
        months[leavers] = months_between(np.minimum(days[leavers], until), until)
        return months

    age, promised = months_since(census.date("birth_date")), months_since(promise)
    served = months_since(census.date("entry_date"))
    vested: Mask = ~(census.active | dated) | converted(census)
    for route in VESTING_ROUTES:
        counted = promised
        if route.counted_from is not None:
            counted = months_since(np.full(census.size, day_number(route.counted_from), np.int32))
        met = (age >= 12 * route.age) & (counted >= 12 * route.promise_years)
        met &= np.maximum(served, promised) >= 12 * route.service_years
        met &= promise >= day_number(route.promised_from)
        vested |= met & (promise < day_number(route.promised_before))
    return vested


def reference_amount(run: Run) -> float | None:
    """The monthly Bezugsgröße of the valuation's year, if it is given or known."""
    return (run.law and run.law.reference_amount) or REFERENCE_AMOUNTS.get(run.date.year)


def _asks_for_cap(run: Run) -> bool:
    return bool(run.tax and run.tax.psv_base and run.tax.psv_cap is not False)


def is_capped(run: Run) -> bool:
    """Whether the contribution base has its cap. A year's Bezugsgröße is never guessed."""
    if not _asks_for_cap(run):
        return False
    known = reference_amount(run) is not None
    if not known and run.tax and run.tax.psv_cap:
        raise InputError(
            f"tax.psv_cap: needs the Bezugsgröße of {run.date.year}, which is not known; give the "
            "monthly amount as [law] reference_amount"
        )
    return known


def _yearly_cap(monthly_reference: float) -> float:
    return 12.0 * INSURED_REFERENCE_AMOUNTS * monthly_reference


def insured_share(run: Run, pensions: Floats) -> Floats:
    """§ 7 (3) BetrAVG: the share of each person's yearly pension that lies below the cap."""
    monthly = reference_amount(run)
    assert monthly is not None
    cap = _yearly_cap(monthly)
    return cap / np.maximum(pensions, cap)


def psv_notices(run: Run) -> Iterator[Notice]:
    """Say that the cap is missing, and from about which pension that matters."""
    if _asks_for_cap(run) and not is_capped(run):
        known = min(REFERENCE_AMOUNTS, key=lambda year: abs(year - run.date.year))
        amount = _yearly_cap(REFERENCE_AMOUNTS[known])
        yield notice("reference_amount_unknown", year=run.date.year, known=known, amount=amount)


def with_cap(run: Run, psv: Psv) -> Psv:
    """The same figures, with the cap that they rest on."""
    amount = reference_amount(run) if is_capped(run) else None
    return psv._replace(reference_amount=amount, cap=amount and _yearly_cap(amount))


def kurztestate(rows: Rows, persons: NDArray[Any] | None) -> dict[str, Psv]:
    """Each entity's figures. A person counts once among pensions, and once among vested rights."""
    columns, segments = rows.columns, rows.segments
    teilwert, base, insured = columns["tax_obligation"], columns["tax_psv_base"], columns["insured"]

    def line(chosen: Mask) -> list[Insured]:
        first = np.flatnonzero(chosen)
        if persons is not None:
            first = first[np.unique(persons[first], return_index=True)[1]]
        counts = np.bincount(segments.codes[first] // len(KINDS), minlength=len(segments.entities))
        return list(map(Insured, counts.tolist(), segments.total(base * chosen).sum(1).tolist()))

    in_payment = columns["status"] > DEFERRED
    pensions, vested = line(insured & in_payment), line(insured & ~in_payment)
    above, outside = (
        segments.total((teilwert - base) * insured),
        segments.total(teilwert * ~insured),
    )
    staff, directors = KINDS.index(STAFF), KINDS.index(DIRECTORS)
    return {
        name: Psv(
            base=pensions[at].teilwert + vested[at].teilwert,
            pensions=pensions[at],
            vested=vested[at],
            above_cap=float(above[at, staff]),
            not_vested=float(outside[at, staff]),
            directors=float(outside[at, directors]),
        )
        for at, name in enumerate(segments.entities)
    }
