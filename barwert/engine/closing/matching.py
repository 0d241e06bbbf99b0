"""Two censuses side by side: who stayed, came and went, and what cannot have happened."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.calendar import BLANK, day_number
from barwert.engine.census.columns import CensusColumns, Index, statutory_ages
from barwert.engine.closing.assets import pledged
from barwert.engine.closing.last_year import NOT_FOUND, LastYear, People, find
from barwert.engine.closing.segments import KINDS, UNNAMED, Rows, Segments, check_entities, is_award
from barwert.engine.common.codes import STATUSES
from barwert.engine.settings.run import Run
from barwert.kernels.layout import (
    CAPITAL,
    DEFERRED,
    DISABLED,
    ON_RETIREMENT,
    RETIRED,
    SURVIVOR,
    Floats,
    Mask,
)

#: The status of someone who is not in that year's census.
ABSENT = len(STATUSES)
_EARLIEST_RETIREMENT = 50


class Entities(NamedTuple):
    """The legal entities of both years."""

    names: tuple[str, ...]
    #: Where the gone are taken to have been, if last year's figures name no entities.
    assigned: str | None

    @classmethod
    def of(cls, former: tuple[str, ...], present: Mapping[str, int]) -> "Entities":
        """From last year's names, and this year's in order with their numbers of rows."""
        if former == (UNNAMED,) != tuple(present):
            return cls(tuple(present), max(present, key=present.__getitem__))
        return cls(check_entities((*former, *present)), None)


class Matching:
    """One pair for each member of either year: first last year's rows, then the new ones.

    Rows pair by id and plan. Those left over pair by id alone. Both years may be a partition.
    """

    def __init__(
        self,
        last_year: LastYear,
        census: CensusColumns,
        entities: Entities,
        rejected: pa.Array,
        comparable: Collection[str],
    ):
        import pyarrow.compute as pc

        self.last_year, self.census = last_year, census
        old, new = last_year.people, People.of(census)
        awards = [_awards(last_year.run, old), _awards(census.run, new)]
        found = find(new.ids, last_year.plan_codes(census), old.ids, old.plan)
        moved = _by_id(old, new, found, *awards)
        arrivals = np.flatnonzero(found == NOT_FOUND)
        later = np.full(len(old.ids), NOT_FOUND, np.intp)
        later[found[found != NOT_FOUND]] = np.flatnonzero(found != NOT_FOUND)
        #: Each pair's row in last year's results and in this year's.
        self.old_row: Index = np.concatenate([np.arange(later.size), found[arrivals]])
        self.new_row: Index = np.concatenate([later, arrivals])
        self.came, self.went = self.old_row == NOT_FOUND, self.new_row == NOT_FOUND
        self.before = np.where(self.came, ABSENT, old.status[self.old_row])
        self.after = np.where(self.went, ABSENT, new.status[self.new_row])

        #: Each pair's segment a year ago, and the one whose books take its year.
        self.old_segments, self.segments = self._segments(entities)

        plans, names = last_year.run.plans, last_year.plan_names(census.run)
        dropped = np.array([name not in names.values() for name in plans])[old.plan]
        fresh = np.array([name not in comparable for name in census.run.plans])[new.plan]
        entered, promised, transferred = (
            (days > day_number(last_year.run.date)) & (days != BLANK)
            for days in (census.date("entry_date"), census.promise, census.date("transfer_date"))
        )
        hired = self.came & (entered | transferred | (promised & ~fresh))[self.new_row]
        #: What was received for a promise that another employer handed over in the year.
        self.received = np.zeros(self.came.size)
        rows = np.flatnonzero(self.came & transferred[self.new_row])
        self.received[rows] = np.nan_to_num(census.number("transfer_value")[self.new_row[rows]])
        self.received_by_segment = self.segments.take(rows).total(self.received[rows])
        inherits = (self.before < SURVIVOR) | self.came
        #: A survivor follows under the member's id or a new one.
        self.bereaved = inherits & (self.after >= SURVIVOR) & ~self.went
        self.rejected: Mask = np.zeros(self.went.size, np.bool_)
        if len(rejected):
            listed = np.array(pc.is_in(old.ids, rejected), np.bool_)
            self.rejected = self.went & listed[self.old_row]
        #: Under a plan that is new, gone, or changed beyond comparing.
        self.replanned = ~self.came & dropped[self.old_row] & ~self.rejected
        self.replanned |= ~self.went & fresh[self.new_row] & ~hired

        #: Years to the retirement age, as of last year.
        self.years_to_go = self._retirement_ages() - old.age[self.old_row]
        capital = np.array([plan.form == "lump_sum" for plan in plans.values()])[old.plan]
        self.paid_off = self.went & capital[self.old_row] & (self.before <= DEFERRED)
        self.paid_off &= self.years_to_go <= 1

        both = ~self.came & ~self.went
        same_person = both & ~self.bereaved
        ageing = (self.before == DISABLED) & (self.after == RETIRED)
        settled = (self.before >= RETIRED) & (self.after != self.before) & ~ageing
        unexplained = self.went & ~self.rejected & ~self.replanned & ~self.paid_off
        unexplained &= ~awards[0][self.old_row]  # nothing of an award vests
        self.flags: dict[str, Mask] = {
            "birth_date_changed": same_person
            & (old.birth_date[self.old_row] != new.birth_date[self.new_row]),
            "sex_changed": same_person & (old.sex[self.old_row] != new.sex[self.new_row]),
            "impossible_status": same_person & settled,
            "plan_changed": both & moved[self.new_row],
            "appeared": self.came & ~hired & ~self.bereaved & ~self.replanned,
            "vanished": unexplained & (self.before <= DEFERRED),
            "vanished_in_payment": unexplained & (self.before > DEFERRED),
            "rejected": self.rejected,
        }

    def opening(self, values: NDArray[Any]) -> Floats:
        """A column of last year for each pair; 0 for those who came."""
        spread = np.zeros(self.came.size)
        spread[: values.size] = values
        return spread

    def closing(self, values: NDArray[Any]) -> Floats:
        """A column of this year for each pair; 0 for those who went."""
        spread: Floats = values.take(self.new_row, mode="wrap")
        spread[self._gone] = 0.0
        return spread

    def moved(self, values: NDArray[Any]) -> Floats:
        """``sums[entity, kind]`` of what members brought from another segment, less what left."""
        own, sides = values[self._movers], (self.segments, self.old_segments)
        arrived, left = (segments.take(self._movers).total(own) for segments in sides)
        return arrived - left

    def _segments(self, entities: Entities) -> tuple[Segments, Segments]:
        names, old = entities.names, self.last_year.segments
        self._gone, count = np.flatnonzero(self.went), old.codes.size
        codes = Segments.of_census(self.census).among(names).codes[self.new_row]
        if entities.assigned is not None:
            then = np.where(self.went, names.index(entities.assigned), codes // len(KINDS))[:count]
            then = self._with_their_assets(then.astype(np.int32))
            old = Segments(names, len(KINDS) * then + old.codes)
        old = old.among(names)
        codes[self._gone] = old.codes[self._gone]
        self._movers = np.flatnonzero(codes[:count] != old.codes)
        return old, Segments(names, codes)

    def _with_their_assets(self, entities: NDArray[np.int32]) -> NDArray[np.int32]:
        """Promises that were netted against one person's assets open in one entity, as booked."""
        last_year = self.last_year
        assets = [pledged(last_year.opening, measure) for measure in ("hgb", "ifrs")]
        held = [amounts > 0 for amounts in assets if amounts is not None]
        if not (last_year.several and held):
            return entities
        persons = Rows(last_year.people.ids, last_year.segments, {}).persons(True)
        funded, home = np.any(held, axis=0), np.full(entities.size, NOT_FOUND, np.int32)
        home[persons[funded]] = entities[funded]
        follows = (home[persons] != NOT_FOUND) & ~last_year.segments.awards
        return np.where(follows, home[persons], entities)

    def _retirement_ages(self) -> Floats:
        """Where last year's results lack them, this year's census or the values tell them."""
        last_year, old = self.last_year, self.last_year.people
        if "retirement_age" in last_year.figures:
            return np.nan_to_num(last_year.figures["retirement_age"], nan=np.inf)[self.old_row]
        ages = np.full(len(old.ids), np.inf)
        for code, plan in enumerate(last_year.run.plans.values()):
            if plan.retirement_age == "statutory":
                ages[old.plan == code] = statutory_ages(old.birth_date[old.plan == code])
            elif plan.retirement_age is not None:
                ages[old.plan == code] = plan.retirement_age
        # Someone who was due had nothing left to earn, or a right worth just its amount.
        due = old.age >= _EARLIEST_RETIREMENT
        for measure in last_year.run.measures:
            value, owed = (
                last_year.figures[f"{measure}_{f}"] for f in ("pv_benefits", "obligation")
            )
            due &= (owed > 0) & np.isclose(
                owed, np.where(old.status == DEFERRED, old.pension, value)
            )
            paid = last_year.forecast[measure].present_values[..., ON_RETIREMENT::CAPITAL]
            paid = paid.sum(axis=(0, 2))
            due &= paid[old.status] > 0
        ages, own = ages[self.old_row], self.census.number("retirement_age")[self.new_row]
        waits = (self.after <= DEFERRED) & ~np.isnan(own)
        retired = due[self.old_row] & (self.after > DEFERRED)
        return np.select([waits, retired], [own, old.age[self.old_row]], ages)


def _awards(run: Run, people: People) -> Mask:
    awards: Mask = np.array([is_award(plan) for plan in run.plans.values()])[people.plan]
    return awards


def _by_id(old: People, new: People, found: Index, old_awards: Mask, new_awards: Mask) -> Mask:
    """Enter in ``found`` the rows that changed their plan, and say which those are.

    An award never turns into a pension, nor a pension into an award.
    """
    free = np.ones(len(old.ids), np.bool_)
    free[found[found != NOT_FOUND]] = False
    left, arrived = np.flatnonzero(free), np.flatnonzero(found == NOT_FOUND)
    there = find(new.ids.take(arrived), new_awards[arrived], old.ids.take(left), old_awards[left])
    there, first = np.unique(there, return_index=True)
    rows = arrived[first[there != NOT_FOUND]]
    found[rows] = left[there[there != NOT_FOUND]]
    moved = np.zeros(found.size, np.bool_)
    moved[rows] = True
    return moved
