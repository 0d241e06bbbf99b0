"""Benefits by year and event, and the methods that spread their value over service."""

import math
from datetime import timedelta
from functools import cache
from statistics import fmean

from tests.twin import lookups
from tests.twin.lives import Life
from tests.twin.lookups import Rates, between, months

MEASURES = ("tax", "hgb", "hgb7", "ifrs", "funding")


class Career(Life):
    """A benefit is a function of the event's name and year, and of the year of leaving, if any."""

    def __init__(self, run, rates, measure, member):
        super().__init__(run, rates, measure, member)
        self.entry = member.get("entry_date")
        self.promised = member.get("promise_date", self.entry)
        self.served = months(self.entry, self.today) if self.entry else 0
        self.credited = round(12 * member.get("credited_service", 0))
        self.base = self.plan["base"]
        self.converted = bool(self.plan.get("salary_conversion")) and (
            self.promised is None or self.promised.year > 2000
        )
        for name in ("pay", "formula", "units", "turnover", "early", "stays"):
            setattr(self, name, cache(getattr(self, name)))

    def service(self, k, event="retirement"):
        """In months."""
        return self.served + 12 * k + 6 * (event != "retirement")

    def salary(self, k):
        scale = self.section.get("salary_scale", [[0, 1]])
        growth = (1 + self.section.get("salary_trend", 0)) ** k
        return self.member["salary"] * growth * between(scale, self.x + k) / between(scale, self.x)

    def pay(self, last):
        """Pensionable pay and ceiling, over the years that end with ``last``."""
        if self.base == "pension":
            return self.member["pension"], math.inf
        years = range(last - self.plan["average_years"] + 1, last + 1)
        trend = self.section.get("ceiling_trend", self.section.get("salary_trend", 0))
        ceiling = self.plan.get("ceiling", math.inf) * fmean((1 + trend) ** k for k in years)
        return fmean(map(self.salary, years)), ceiling

    def formula(self, service, pay, ceiling):
        plan, years = self.plan, max(service + self.credited, 0) / 12
        if plan.get("service") == "completed_years":
            years = math.floor(years)
        amount = min(pay, ceiling) * between(plan["scale"], years)
        amount += max(pay - ceiling, 0) * between(plan.get("scale_above", [[0, 0]]), years)
        amount = min(max(amount, plan.get("minimum", 0)), plan.get("maximum", math.inf))
        return amount * (self.member.get("part_time", 1) if plan.get("part_time") else 1)

    def conversion(self, age):
        if "conversion" in self.plan:
            return between(self.plan["conversion"], age)
        z = self.plan["retirement_age"]
        basis = self.run | {"ifrs": {"interest": self.plan["conversion_interest"]}}
        unit = {
            "status": "deferred",
            "sex": self.sex,
            "plan": self.member.get("plan", next(iter(self.run["plans"]))),
            "birth_date": lookups.years_before(self.today, age),
            "retirement_age": 67 if z == "statutory" else z,
        }
        rates = Rates(self.run["table"]) if "mortality" in self.run else self.rates
        return 1 / Career(basis, rates, "ifrs", unit).vested_unit()

    def units(self, k):
        if k < 0:
            return self.member["pension"] * max(self.service(k), 0) / max(self.served, 1)
        if k == 0:
            return self.member["pension"]
        if self.x + k > self.plan.get("contribution_end_age", 999):
            return self.units(k - 1)
        rate = self.plan.get("contribution_rate")
        paid = self.member["contribution"] if rate is None else rate * self.salary(k - 1)
        return self.units(k - 1) + paid * self.conversion(self.x + k)

    def pay_year(self, event, k):
        return max(k - 1, 0) if event == "retirement" else k

    def waited(self, event, k):
        return self.service(k, event) + self.credited >= 12 * self.plan["waiting_years"]

    def cut(self, event, k):
        """The event's share of a benefit, apart from that on disability."""
        if event == "retirement":
            return max(1 - self.plan["early_reduction"] * (self.n - k), 0)
        return self.w if event == "death" else 1

    def benefit(self, event, k, left=None):
        """Without the frozen pension and, for a leaver, before actual over possible service."""
        if self.base == "vectors":
            return self.member["vectors"][event][self.x + k]
        if not self.waited(event, k):
            return 0.0
        if self.base == "contribution":
            return self.units(k if left is None else left) * self.cut(event, k)
        service = self.service(k, event)
        if event != "retirement" and self.x + k < self.plan.get("imputed_age", 0):
            service = self.service(self.plan["imputed_age"] - self.x)
        pay = self.pay(self.pay_year(event, k) if left is None else left)
        return self.formula(service, *pay) * self.cut(event, k)

    def early(self, k):
        rates = dict(self.section.get("early_retirement", ()))
        return 1.0 if k == self.n else rates.get(self.x + k, 0.0)

    def turnover(self, k):
        rows, years = self.section.get("turnover"), max(self.service(k) // 12, 0)
        return lookups.leaving_rate(rows, self.sex, self.x + k, years) if k < self.n else 0.0

    def stays(self, k, u=0.0):
        lost = self.rate("disability", k) + self.rate("q_active", k)
        return max(1 - u - lost * (1 - u / 2), 0)

    def vested(self, k):
        def since(day):
            return (months(day, self.today) + 12 * k) / 12

        if self.converted:
            return True
        if self.plan.get("vesting") == "statutory":
            return lookups.vested_by_law(self.promised, self.x + k, since, since(self.entry))
        old_enough = self.x + k >= self.plan["vesting_age"]
        return old_enough and since(self.promised) >= self.plan["vesting_years"]

    def events(self, start, turnover=False, still_working=False):
        """Each event from ``start`` on: name, year, chance of being exposed, discount."""
        chance = discount = 1.0
        for k in range(start, self.n + 1):
            if (early := self.early(k)) and not (still_working and k == start):
                yield "retirement", k, chance * early, discount
                chance *= 1 - early
            if k == self.n or not chance:
                return
            u = self.turnover(k) if turnover else 0.0
            yield "disablement", k, chance * (1 - u / 2), discount
            yield "death", k, chance * (1 - u / 2), discount
            if u:
                yield "leaving", k, chance * u, discount
            chance, discount = chance * self.stays(k, u), discount * self.v(k)

    def kept(self, k, j):
        """The share of later benefits that a leaver of year ``k`` keeps, as seen from ``j``."""
        if self.base == "contribution":
            return 1.0 * self.vested(k)
        return self.vested(k) * max(self.service(j), 0) / self.service(self.n)

    def claims(self, start, earned=lambda event, k: 1.0, frozen=True):
        """Every way to a benefit: event, year, chance times amount, and discount."""
        past = frozen * self.member.get("frozen_pension", 0)
        for event, k, chance, discount in self.events(start, turnover=True):
            share = earned(event, k)
            if event != "leaving":
                amount = share * self.benefit(event, k) + past * self.cut(event, k)
                yield event, k, chance * amount, discount
                continue
            for j in (k, k + 1):
                kept = share * self.kept(k, j)
                for later, r, then, v in self.events(j, still_working=j == k):
                    amount = kept and kept * self.benefit(later, r, left=k)
                    amount += past * self.cut(later, r)
                    yield later, r, chance * then * amount / 2, discount * self.v(k) ** 0.5 * v

    def vested_claims(self):
        for event, k, chance, discount in self.events(0):
            yield event, k, chance * self.cut(event, k), discount

    def worth(self, claims, start=0):
        total = 0.0
        for event, k, amount, discount in claims:
            if amount:
                own, spouse = getattr(self, event)(k)
                total += amount * discount * (own + (spouse and spouse * self.spouse_lives(start, k)))
        return total

    def vested_unit(self):
        return self.worth(self.vested_claims())

    def premiums(self, start, amount=lambda k: 1.0):
        total, weight = 0.0, 1.0
        for k in range(start, self.n):
            weight *= 1 - self.early(k)
            total += weight * amount(k)
            weight *= self.v(k) * self.stays(k, self.turnover(k))
        return total

    def earned(self, years):
        """``f_k`` for ``years=0`` and ``f′_k`` for ``years=1``."""

        def share(event, k):
            if self.base == "contribution":
                return self.units(k) and self.units(min(years, k)) / self.units(k)
            then = self.service(k, event)
            now = min(self.service(years), then)
            if not now:
                return 0.0
            if self.base == "vectors":
                return now / then
            last, part = self.pay_year(event, k), now / then
            full = self.formula(then, *self.pay(last))
            if self.plan.get("attribution") == "formula" and full:
                part = min(self.formula(now, *self.pay(last)) / full, 1)
            if self.section.get("method") == "tuc" and full:
                seen = min(years - (self.plan["average_years"] > 1), last)
                part *= self.formula(then, *self.pay(seen)) / full
            return part

        return share

    def vested_amount(self):
        frozen = self.member.get("frozen_pension", 0)
        if "pension" in self.member:
            return self.member["pension"] + frozen
        actual = months(self.entry, self.member["exit_date"] + timedelta(days=1))
        possible = max(self.service(self.z - self.x), actual)
        if possible + self.credited < 12 * self.plan["waiting_years"] or not actual:
            return frozen
        full = self.formula(possible, self.member["salary"], self.plan.get("ceiling", math.inf))
        return full * actual / possible + frozen

    def figures(self):
        """``pv_benefits``, ``obligation`` and ``service_cost``."""
        if self.status not in ("active", "deferred"):
            value = self.vested_amount() * self.in_payment()
            return value, value, 0.0
        active = self.status == "active"
        value = self.worth(self.claims(0)) if active else self.vested_amount() * self.vested_unit()
        obligation, cost = self.spread(value) if active and self.n else (value, 0.0)
        if self.measure == "tax":
            if self.n and self.x < lookups.minimum_age(self.promised):
                obligation = cost = 0.0
            if self.converted:
                obligation = max(obligation, self.vested_amount() * self.vested_unit())
        elif self.plan.get("securities_linked"):
            excess = max(self.member["securities"] - obligation, 0)
            value, obligation = value + excess, obligation + excess
        return value, obligation, cost

    def spread(self, value):
        j = lookups.tenure(self.entry, self.today)
        if self.measure == "tax":
            e = max(self.x - j, lookups.minimum_age(self.promised)) - self.x
            if e > 0:
                return 0.0, 0.0
            premium = self.worth(self.claims(e), e) / self.premiums(e)
            return max(0.0, value - premium * self.premiums(0)), premium
        if self.measure == "funding":
            rate = self.section.get("contribution_rate", 0)
            coming = rate * self.salary(0) * (1 - self.early(0))
            return value - rate * self.premiums(0, self.salary), coming
        if self.section.get("method") == "modified_teilwert":
            c, v = sum(self.v(0) ** k for k in range(j)), self.v(0) ** j
            if not (whole := c + v * self.premiums(0)):
                return value, 0.0
            return value * c / whole, value * v / whole
        now, next_year = (self.worth(self.claims(0, self.earned(years))) for years in (0, 1))
        return now, next_year - now


def careers(run, members):
    """Each member under each measure of the run."""
    rates = Rates(run["table"], **run.get("mortality", {}))
    for measure in MEASURES:
        if measure in run or (measure == "hgb7" and "interest_7y" in run.get("hgb", ())):
            yield measure, [Career(run, rates, measure, member) for member in members]


def value(run, members):
    """The columns of ``members.parquet``."""
    columns = {}
    for measure, lives in careers(run, members):
        figures = zip(*(life.figures() for life in lives), strict=True)
        for name, column in zip(("pv_benefits", "obligation", "service_cost"), figures, strict=True):
            columns[f"{measure}_{name}"] = list(column)
    return columns
