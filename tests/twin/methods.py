"""The methods that spread a career's value over service."""

from datetime import timedelta
from functools import cache, partial

from tests.twin import awards, formulas, lookups
from tests.twin.careers import Career
from tests.twin.lookups import Rates, months

MEASURES = ("tax", "hgb", "hgb7", "ifrs", "funding")


class Valued(Career):
    def earned(self, years):
        """``f_k`` for ``years=0`` and ``f′_k`` for ``years=1``."""

        def share(event, k):
            if (event, k) == ("retirement", 0):
                return 1.0
            if self.base == "contribution":
                return self.units(k) and self.units(min(years, k)) / self.units(k)
            then = self.service(k, event)
            now = min(self.service(years), then)
            if not now or self.base in ("vectors", None):
                return now / then
            last = self.pay_year(event, k)
            seen = years - (self.plan["average_years"] > 1)
            seen = min(seen, last) if self.section.get("method") == "tuc" else last
            if not (full := self.formula(then, *self.pay(last))):
                return now / then
            if self.plan.get("attribution") != "formula":
                return now / then * self.formula(then, *self.pay(seen)) / full
            so_far = self.formula(now, *self.pay(last))
            return so_far and min(so_far / full, 1) * self.formula(now, *self.pay(seen)) / so_far

        return share

    def accrued(self, years):
        """The value of what is earned so many years from now."""
        if self.base or (self.plan.get("attribution"), self.section.get("method")) == (None, None):
            return self.career(0, self.earned(years))
        value = sum(self.claims(0, cache(partial(formulas.earned, self, years))).values())
        return value + (self.frozen and self.frozen * self.vested_unit())

    def vested_right(self):
        """The value of what a deferred member holds."""
        share = 1.0
        if self.derived:
            actual = months(self.entry, self.member["exit_date"] + timedelta(days=1))
            share = min(actual / max(self.service(self.n), 1), 1)
        frozen = self.frozen and self.frozen * self.vested_unit()
        return share * self.from_then(0, self.amounts, None, 0) + frozen

    def figures(self):
        """``pv_benefits``, ``obligation`` and ``service_cost``."""
        active, waiting = self.status == "active", self.status in ("active", "deferred")
        if self.plan["form"] == "anniversary":
            value, obligation, cost = awards.figures(self) if active else (0.0, 0.0, 0.0)
            return value, obligation * self.begun(), cost
        value = self.career() if active else self.vested_right() if waiting else self.in_payment()
        obligation, cost = self.spread(value) if active and self.n else (value, 0.0)
        if self.measure == "tax" and waiting:
            if self.n and self.x < lookups.minimum_age(self.promised):
                obligation = cost = 0.0
            if self.n and self.x == lookups.minimum_age(self.promised):
                obligation = 0.0
            if self.floored:
                held = self.from_then(0, self.amounts, 0, 0) + self.frozen * self.vested_unit()
                obligation = max(obligation, held)
        elif self.measure != "tax" and self.member.get("securities"):
            excess = max(self.member["securities"] - obligation, 0)
            value, obligation = value + excess, obligation + excess
        return value, obligation * self.begun(), cost

    def begun(self):
        entry = self.entry if self.status in ("active", "deferred") else None
        return (
            self.today not in (entry, self.member.get("promise_date")) or self.measure == "funding"
        )

    def spread(self, value):
        j = lookups.tenure(self.entry, self.today)
        if self.measure == "tax":
            if (
                received := self.member.get("transfer_value", 0)
            ) and "transfer_date" in self.member:
                j = lookups.tenure(self.member["transfer_date"], self.today)
            e = max(self.x - j, lookups.minimum_age(self.promised)) - self.x
            if e > 0:
                return 0.0, 0.0
            premium = max(self.career(e) - received, 0) / self.premiums(e)
            return max(0.0, value - premium * self.premiums(0)) * (e < 0), premium
        if self.measure == "funding":
            rate = self.section.get("contribution_rate", 0) * self.part_time
            coming = rate * self.salary(0) * (1 - self.early(0))
            return value - rate * self.premiums(0, self.salary), coming
        if self.section.get("method") == "modified_teilwert":
            c, v = sum(self.v(0) ** k for k in range(j)), self.v(0) ** j
            if not (annuity := self.premiums(0)):
                return value, 0.0
            whole = c + v * annuity
            return value * c / whole, value * v / whole
        now, next_year = map(self.accrued, (0, 1))
        return now, next_year - now


def careers(run, members):
    """Each member under each measure of the run."""
    rates = Rates(run["table"], **run.get("mortality", {}))
    for measure in MEASURES:
        if measure in run or (measure == "hgb7" and "interest_7y" in run.get("hgb", ())):
            yield measure, [Valued(run, rates, measure, member) for member in members]


def value(run, members):
    """The columns of ``members.parquet``."""
    columns = {}
    for measure, lives in careers(run, members):
        figures = zip(*(life.figures() for life in lives), strict=True)
        for name, column in zip(
            ("pv_benefits", "obligation", "service_cost"), figures, strict=True
        ):
            columns[f"{measure}_{name}"] = list(column)
    return columns
