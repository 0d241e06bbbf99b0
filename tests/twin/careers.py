"""Benefits by year and event, and the methods that spread their value over service."""

import math
from datetime import timedelta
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
        self.frozen = member.get("frozen_pension", 0)
        self.part_time = member.get("part_time", 1) if self.plan.get("part_time") else 1
        self.remember("pay", "share", "units", "conversion", "turnover", "early", "stays")
        self.remember("waited", "cut", "counted", "claims", "vested_unit")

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

    def share(self, service):
        """Of pay below the ceiling, and above it."""
        years = max(service + self.credited, 0) / 12
        if self.plan.get("service") == "completed_years":
            years = math.floor(years)
        above = self.plan.get("scale_above", [[0, 0]])
        return between(self.plan["scale"], years), between(above, years)

    def formula(self, service, pay, ceiling):
        plan, (below, above) = self.plan, self.share(service)
        amount = min(pay, ceiling) * below + max(pay - ceiling, 0) * above
        amount = min(max(amount, plan.get("minimum", 0)), plan.get("maximum", math.inf))
        return amount * self.part_time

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
        now_on_final_pay = k == 0 and self.plan["average_years"] == 1
        return k - 1 if event == "retirement" and not now_on_final_pay else k

    def counted(self, event, k):
        """Service for the scales, imputed years included."""
        if event != "retirement" and self.x + k < self.plan.get("imputed_age", 0):
            return self.service(self.plan["imputed_age"] - self.x)
        return self.service(k, event)

    def waited(self, event, k):
        return self.service(k, event) + self.credited >= 12 * self.plan["waiting_years"]

    def cut(self, event, k):
        """The event's share of a benefit, apart from that on disability."""
        if event == "retirement":
            return max(1 - self.plan["early_reduction"] * (self.n - k), 0)
        return self.w if event == "death" else 1

    def benefit(self, event, k, left=None):
        """Without the frozen pension and, for a leaver, before actual over possible service."""
        if not self.waited(event, k):
            return 0.0
        if self.base == "vectors":
            return self.member["vectors"][event][self.x + k]
        if self.base == "contribution":
            return self.units(k if left is None else left) * self.cut(event, k)
        pay = self.pay(self.pay_year(event, k) if left is None else left)
        return self.formula(self.counted(event, k), *pay) * self.cut(event, k)

    def early(self, k):
        rates = dict(self.section.get("early_retirement", ()))
        return 1.0 if k == self.n else rates.get(self.x + k, 0.0)

    def turnover(self, k):
        rows, years = self.section.get("turnover"), max(self.service(k) // 12, 0)
        return lookups.leaving_rate(rows, self.sex, self.x + k, years) if k < self.n else 0.0

    def stays(self, k, u=0.0):
        lost = self.rate("disability", k) + self.rate("q_active", k)
        return 1 - u - lost * (1 - u / 2)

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
        return self.vested(k) * max(self.service(j), 0) / max(self.service(self.n), 1)

    def claims(self, start):
        """Every way to a benefit, by the event that ends service: event, year, amount, discount.

        The amount is times its chance.
        """
        claims = {}
        for event, k, chance, discount in self.events(start, turnover=True):
            if event != "leaving":
                claims[event, k] = [(event, k, chance * self.benefit(event, k), discount)]
                continue
            discount *= self.v(k) ** 0.5
            claims[event, k] = [
                (later, r, chance * then * kept * self.benefit(later, r, left=k) / 2, discount * v)
                for j in (k, k + 1)
                if (kept := self.kept(k, j))
                for later, r, then, v in self.events(j, still_working=j == k)
            ]
        return claims

    def vested_claims(self, start=0):
        for event, k, chance, discount in self.events(start):
            yield event, k, chance * self.cut(event, k), discount

    def worth(self, claims, start=0):
        total = 0.0
        for event, k, amount, discount in claims:
            if amount:
                own, spouse = getattr(self, event)(k)
                total += (
                    amount * discount * (own + (spouse and spouse * self.spouse_lives(start, k)))
                )
        return total

    def vested_unit(self, start=0):
        return self.worth(self.vested_claims(start), start)

    def career(self, start=0, earned=lambda event, k: 1.0):
        """``U``, or the part of it that is earned. Leaving does not touch a frozen pension."""
        value = sum(earned(*way) * self.worth(c, start) for way, c in self.claims(start).items())
        return value + (self.frozen and self.frozen * self.vested_unit(start))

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
            if (event, k) == ("retirement", 0):
                return 1.0
            if self.base == "contribution":
                return self.units(k) and self.units(min(years, k)) / self.units(k)
            then = self.service(k, event)
            now = min(self.service(years), then)
            if not now or self.base == "vectors":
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

    def vested_amount(self):
        if "pension" in self.member:
            return self.member["pension"] + self.frozen
        actual = months(self.entry, self.member["exit_date"] + timedelta(days=1))
        possible = max(self.service(self.z - self.x), actual)
        if possible + self.credited < 12 * self.plan["waiting_years"] or not actual:
            return self.frozen
        full = self.formula(possible, self.member["salary"], self.plan.get("ceiling", math.inf))
        return full * actual / possible + self.frozen

    def figures(self):
        """``pv_benefits``, ``obligation`` and ``service_cost``."""
        active, waiting = self.status == "active", self.status in ("active", "deferred")
        unit = self.vested_unit if waiting else self.in_payment
        value = self.career() if active else self.vested_amount() * unit()
        obligation, cost = self.spread(value) if active and self.n else (value, 0.0)
        if self.measure == "tax" and waiting:
            if self.n and self.x < lookups.minimum_age(self.promised):
                obligation = cost = 0.0
            if self.n and self.x == lookups.minimum_age(self.promised):
                obligation = 0.0
            if self.converted:
                obligation = max(obligation, self.vested_amount() * self.vested_unit())
        elif self.measure != "tax" and self.member.get("securities"):
            excess = max(self.member["securities"] - obligation, 0)
            value, obligation = value + excess, obligation + excess
        return value, obligation, cost

    def spread(self, value):
        j = lookups.tenure(self.entry, self.today)
        if self.measure == "tax":
            e = max(self.x - j, lookups.minimum_age(self.promised)) - self.x
            if e > 0:
                return 0.0, 0.0
            premium = self.career(e) / self.premiums(e)
            return max(0.0, value - premium * self.premiums(0)), premium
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
        now, next_year = (self.career(0, self.earned(years)) for years in (0, 1))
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
        for name, column in zip(
            ("pv_benefits", "obligation", "service_cost"), figures, strict=True
        ):
            columns[f"{measure}_{name}"] = list(column)
    return columns
