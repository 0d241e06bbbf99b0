"""Last year as the books know it from a predecessor's list, alone or beside our own valuation."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.calendar import BLANK, day_number
from barwert.engine.census.columns import NO_AGE, CensusColumns, Index
from barwert.engine.census.findings import Notice, notice, some
from barwert.engine.closing.entities import is_given, setting
from barwert.engine.closing.last_year import NOT_FOUND, Forecast, LastYear, People
from barwert.engine.closing.outlook import coming_rate
from barwert.engine.closing.period import period_between
from barwert.engine.closing.segments import AWARDS, KINDS, Segments, is_award, share
from barwert.engine.closing.variants import varied
from barwert.engine.common.codes import STATUSES
from barwert.engine.common.errors import InputError
from barwert.engine.common.law import HGB_MANDATORY_FROM
from barwert.engine.predecessor.listing import Alignment, Listing
from barwert.engine.settings.books import HgbAssets, IfrsAssets, Opening
from barwert.engine.settings.run import Run
from barwert.kernels.layout import ACTIVE, DEFERRED, Floats

_ASSET_KEYS = {"hgb": HgbAssets.model_fields, "ifrs": IfrsAssets.model_fields}


def _a_year_before(day: datetime.date) -> datetime.date:
    start = day + datetime.timedelta(1)
    first = datetime.date(start.year - 1, start.month, 1)
    return first + datetime.timedelta(start.day - 2)


def opening_run(run: Run, measures: list[str]) -> Run:
    """What the predecessor is taken to have valued: this year's run, with ``[opening]``."""
    opening = run.opening or Opening()
    day, sections = opening.date or _a_year_before(run.date), {}
    try:
        period_between(day, run.date)
    except InputError:
        raise InputError(f"opening.date: {day} is not within the year before {run.date}") from None
    for name, keys in _ASSET_KEYS.items():
        if section := getattr(run, name):
            update = dict.fromkeys(keys) | _given(getattr(opening, name))
            if name == "ifrs" and "interest" in update:
                update["curve"] = None
            if name == "hgb" and "hgb7" not in measures:
                update["interest_7y"] = None
            sections[name] = section.model_copy(update=update)
    if run.tax:
        sections["tax"] = run.tax.model_copy(update={"previous_table": None})
    return varied(run, measures, date=day, entities=opening.entities, **sections)


def _given(section: Any) -> dict[str, Any]:
    return {key: value for key, value in section or () if value is not None}


def _check_assets(run: Run, before: Run, listing: Listing, census: CensusColumns) -> None:
    """Without opening assets, all of this year's would pass for a return."""
    funded = [measure for measure in _ASSET_KEYS if measure in before.measures]
    for key in (f"{measure}.assets" for measure in funded):
        if is_given(run, key) and not is_given(before, key):
            raise InputError(f"opening.{key}: is missing; give last year's pooled assets, or 0")
    if (
        funded
        and (census.has("assets") or census.has("policy_value"))
        and not listing.has("assets")
    ):
        raise InputError(
            f"{listing.source}: has no column assets, and the census has; give what was pledged "
            "to each person last year, or 0"
        )


def _with_unknown(last_year: LastYear, alignment: Alignment) -> LastYear:
    """Append the persons whom only the list knows, with no figures of ours."""
    listing, rows, old = alignment.listing, alignment.unknown, last_year.people
    awards = np.array([is_award(plan) for plan in last_year.run.plans.values()])
    plan = listing.codes("plan", tuple(last_year.run.plans))[rows]
    plan = np.where(plan < 0, awards.argmin(), plan)
    status = np.maximum(listing.codes("status", STATUSES)[rows], ACTIVE)
    pension = np.nan_to_num(listing.amounts("pension")[rows])

    def longer(values: NDArray[Any], more: Any = 0) -> NDArray[Any]:
        return np.append(values, np.broadcast_to(more, rows.size)).astype(values.dtype)

    people = People(
        pa.concat_arrays([old.ids, listing.ids.take(rows)]),
        *map(longer, old[1:], (plan, status, 0, 0, BLANK, np.nan, pension)),
    )
    segments = last_year.segments
    entity = listing.codes("entity", segments.entities)[rows]
    entity = np.where(entity < 0, np.bincount(segments.codes // len(KINDS)).argmax(), entity)
    codes = longer(segments.codes, len(KINDS) * entity + awards[plan] * KINDS.index(AWARDS))
    names = last_year.names
    if names is not None or listing.has("name"):
        listed = listing.batch.columns["name"] if listing.has("name") else None
        parts = [(names, np.arange(old.plan.size)), (listed, rows)]
        names = pa.concat_arrays(
            [pa.nulls(len(at), pa.string()) if c is None else c.take(at) for c, at in parts]
        )
    figures = {
        name: longer(values, 0 if name.partition("_")[0] in last_year.run.measures else np.nan)
        for name, values in last_year.figures.items()
    }
    return replace(
        last_year,
        people=people,
        segments=Segments(segments.entities, codes),
        figures=figures,
        names=names,
    )


def beside_own(
    last_year: LastYear, alignment: Alignment, run: Run, measures: list[str]
) -> LastYear:
    """Our own valuation of last year, with the list's figures as those that were booked."""
    opening, before = run.opening or Opening(), last_year.run
    if opening.date not in (None, before.date):
        raise InputError(f"opening.date: is {opening.date}, and --previous holds {before.date}")
    booked = alignment.figures(last_year.figures, measures)
    last_year = _with_unknown(last_year, alignment)
    for name, values in last_year.figures.items():
        measure, _, figure = name.partition("_")
        if measure in measures and figure in ("overprovision", "reinsurance"):
            booked[name] = np.zeros(values.size)
        elif measure in measures and figure == "before_1987":
            own = last_year.figures[f"{measure}_obligation"]
            booked[name] = booked[f"{measure}_obligation"] * share(values, own)
        elif "assets" in booked and figure == "pledged_policies":
            booked[name] = np.zeros(values.size)
    update: dict[str, Any] = {"entities": opening.entities or before.entities}
    for name, keys in _ASSET_KEYS.items():
        if section := getattr(before, name):
            given = _given(getattr(opening, name))
            update[name] = section.model_copy(update={k: given[k] for k in keys if k in given})
    return replace(last_year, run=before.model_copy(update=update), booked=booked)


def from_list(
    run: Run, before: Run, alignment: Alignment, census: CensusColumns, own: Mapping[str, Floats]
) -> LastYear:
    """Last year from the list alone. ``own`` is today's census on the settings ``before``."""
    listing, kept = alignment.listing, np.flatnonzero(alignment.rows != NOT_FOUND)
    _check_assets(run, before, listing, census)
    rows, alignment = alignment.rows[kept], alignment._replace(rows=alignment.rows[kept])
    own = {name: values[kept] for name, values in own.items()}
    people = _people_then(census, kept, listing, rows, before.date)
    entity = None
    if listing.has("entity") and census.has("entity"):
        entity = listing.batch.columns["entity"]
    none = np.zeros(listing.size, np.bool_)
    segments = Segments.of(entity, none, none).take(rows)
    kinds = Segments.of(None, census.controlling[kept], census.in_award_plan[kept]).codes
    segments = segments._replace(codes=segments.codes + kinds)
    ages = census.retirement_age[kept]
    figures = {"retirement_age": np.where(ages == NO_AGE, np.nan, ages)}
    several = len(people.ids.unique()) < kept.size
    last_year = _with_unknown(
        LastYear(before, people, segments, figures, {}, several, None), alignment
    )

    figures = {**last_year.figures, **alignment.figures(own, list(before.measures))}
    early = np.zeros(last_year.people.plan.size, np.bool_)
    early[: kept.size] = census.promise[kept] < day_number(HGB_MANDATORY_FROM)
    early &= ~last_year.segments.awards
    forecast = {}
    for measure in before.measures:
        rate = np.array([coming_rate(before, measure, s.kind == AWARDS) for s in segments.labels])
        estimate = own[f"{measure}_service_cost"] / (1 + rate[segments.codes])
        obligation, cost = figures[f"{measure}_obligation"], f"{measure}_service_cost"
        figures[cost] = _listed_or(alignment, cost, estimate * (people.status == ACTIVE))
        value = _listed_or(alignment, f"{measure}_pv_benefits", own[f"{measure}_pv_benefits"])
        figures[f"{measure}_pv_benefits"] = value
        if before.hgb and before.hgb.before_1987 and measure in ("hgb", "hgb7"):
            figures[f"{measure}_before_1987"] = obligation * early
        forecast[measure] = _forecast(last_year, kept.size, rate, obligation + figures[cost])
    return replace(last_year, figures=figures, forecast=forecast)


def _people_then(
    census: CensusColumns, kept: Index, listing: Listing, rows: Index, day: datetime.date
) -> People:
    """Without a status in the list, those who left in the year were active, and others as now."""
    now = People.of(census)
    left = census.date("exit_date")[kept]
    status = np.where((left != BLANK) & (left > day_number(day)), ACTIVE, now.status[kept])
    listed, pension = listing.codes("status", STATUSES)[rows], listing.amounts("pension")[rows]
    alone = np.bincount(rows)[rows] == 1
    return People(
        ids=now.ids.take(kept),
        plan=now.plan[kept],
        status=np.where((listed >= 0) & alone, listed, status).astype(np.int16),
        sex=now.sex[kept],
        age=now.age[kept].astype(np.int16) - 1,
        birth_date=now.birth_date[kept],
        salary=now.salary[kept],
        pension=np.where(np.isnan(pension) | ~alone, now.pension[kept], pension),
    )


def _listed_or(alignment: Alignment, column: str, estimate: Floats) -> Floats:
    listed = alignment.listing.amounts(column)
    own = np.where(np.isnan(listed[alignment.rows]), estimate, alignment.divided(listed, estimate))
    return np.append(own, np.nan_to_num(listed[alignment.unknown]))


def _forecast(last_year: LastYear, present: int, rate: Floats, opening: Floats) -> Forecast:
    """Pensioners drew their pension, half of it if they are gone, on average in mid-year."""
    people, segments = last_year.people, last_year.segments
    pensions = np.nan_to_num(people.pension) * (people.status > DEFERRED)
    pensions[present:] /= 2
    by_status = segments.total_by(people.status, len(STATUSES), pensions).reshape(len(STATUSES), -1)
    paid = by_status.sum(axis=0)
    interest = rate * (segments.total(opening).ravel() - paid / 2)
    return Forecast(rate, interest, paid, by_status.T[:, :, None])


def opening_notices(
    run: Run, alignment: Alignment, ids: pa.Array, expected: NDArray[np.bool_], alone: bool
) -> Iterator[Notice]:
    """What was assumed. ``expected`` marks the rows of ours that the list should have."""
    listing = alignment.listing
    yield from listing.notices()
    if alone:
        yield notice("list_forecast")
        for measure in sorted(set(run.measures).intersection(listing.measures, _ASSET_KEYS)):
            if setting(run, key := f"opening.{measure}.interest") is None:
                yield notice("list_rates_assumed", key)
    lacking = np.flatnonzero((alignment.rows == NOT_FOUND) & expected)
    unknown = alignment.unknown[: 0 if alone else None]
    for code, source, rows in (
        ("list_lacks", ids, lacking),
        ("list_unknown", listing.ids, unknown),
    ):
        if rows.size:
            yield notice(
                code, count=rows.size, ids=some((source[r].as_py() for r in rows), rows.size)
            )
