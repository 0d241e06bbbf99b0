"""Benefits by year and event, and the methods that spread their value over service."""

import math
from datetime import timedelta
from functools import cache, partial
from statistics import fmean

from tests.twin import awards, formulas, lookups
from tests.twin.lives import Life, late
from tests.twin.lookups import Rates, between, months

MEASURES = ("tax", "hgb", "hgb7", "ifrs", "funding")


class Career(Life):
    """A benefit is a function of the event's name and year, and of the year of leaving, if any."""

    def __init__(self, run, rates, measure, member):
        super().__init__(run, rates, measure, member)
        self.entry = member.get("entry_date")
        self.promised = member.get("promise_date", self.entry)
        self.served = months(self.entry, self.today) if self.entry else 0
        self.credited = round(12 * member.get("credited_service", 0)) * ("awards" not in self.plan)
        self.base = self.plan.get("base")
        self.derived = self.status == "deferred" and "pension" not in member
        if self.derived:  # service ended at the retirement age at the latest
            self.served = max(self.served + 12 * min(self.z - self.x, 0), 0)
        self.converted = bool(self.plan.get("salary_conversion")) and (
            self.promised is None or self.promised.year > 2000
        )
        self.floored = self.converted and not member.get("controlling_director")
        self.frozen = member.get("frozen_pension", 0)
        self.part_time = member.get("part_time", 1) if self.plan.get("part_time") else 1
        self.remember("pay", "share", "units", "conversion", "turnover", "early", "stays")
        self.remember("waited", "cut", "counted", "claims", "vested_unit", "amounts", "from_then")

    def service(self, k, event="retirement"):
        """In months."""
        return self.served + 12 * k + 6 * (event != "retirement")

    def salary(self, k):
        scale = self.section.get("salary_scale", [[0, 1]])
        growth = (1 + self.section.get("salary_trend", 0)) ** k
        return (
            self.member.get("salary", 0)
            * growth
            * between(scale, self.x + k)
            / between(scale, self.x)
        )

    def pay(self, last):
        """Pensionable pay and ceiling, over the years that end with ``last``."""
        if self.base == "pension":
            return self.member["pension"], math.inf
        if self.derived:
            return self.member["salary"], self.member.get(
                "ceiling", self.plan.get("ceiling", math.inf)
            )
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
        if not self.plan.get("future_conversion", True):
            return self.units(0)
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
        served = max(self.service(k, event), -self.credited)
        if (event, k) == ("retirement", self.n):
            day = lookups.retirement_day(self.member["birth_date"], self.z)
            served = months(self.entry, day if self.derived else max(day, self.today))
        needed = 12 * self.plan["waiting_years"]
        return not needed or served + self.credited >= needed

    def cut(self, event, k):
        if event != "retirement":
            return 1
        return max(1 - self.plan["early_reduction"] * max(self.agreed - self.x - k, 0), 0)

    def shares(self, event, amount):
        """The member's own amount and the survivor's, where both are the plan's shares of one."""
        own = {"retirement": 1, "disablement": self.d or self.d_after, "death": 0}[event] * amount
        return own, self.w * (amount if event == "death" else own)

    def stated(self, event, scaled):
        """The same with the member's own amounts from the census, each ``scaled``."""
        own, survivor = self.shares(event, scaled("pension"))
        if event == "disablement" and "disability_pension" in self.member:
            own = scaled("disability_pension")
            survivor = self.w * own
        return own, scaled("spouse_pension") if "spouse_pension" in self.member else survivor

    def promised_amounts(self, event, k, left):
        if self.status == "deferred" and not self.derived:
            return self.stated(event, self.member.get)
        if not self.waited(event, k):
            return 0.0, 0.0
        if self.base == "vectors":
            given = self.member["vectors"][event][self.x + k]
            return (0.0, given) if event == "death" else self.shares(event, given)
        if self.base == "contribution":
            return self.shares(event, self.units(k if left is None else left))
        pay = self.pay(self.pay_year(event, k) if left is None else left)
        if self.base is None:
            return formulas.amounts(self, event, k, self.service(k, event), *pay)
        counted = self.counted(event, k)
        if self.base == "salary":
            return self.shares(event, self.formula(counted, *pay))

        def scaled(column):
            if column == "pension":
                return self.formula(counted, *pay)
            return self.member[column] * self.share(counted)[0] * self.part_time

        return self.stated(event, scaled)

    def amounts(self, event, k, left=None):
        """Own and survivor's, without the frozen pension and before any share kept."""
        rate = self.member.get(
            "increase_before_payment", self.plan.get("increase_before_payment", 0)
        )
        factor = self.cut(event, k) * (1 + rate) ** k
        return [factor * amount for amount in self.promised_amounts(event, k, left)]

    def unit_amounts(self, event, k, left=None):
        return [self.cut(event, k) * amount for amount in self.shares(event, 1.0)]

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

    def kept(self, k, months_served):
        """The share of later benefits that someone keeps who leaves in year ``k``."""
        if self.status != "active":
            return 1.0
        if self.base == "contribution":
            return 1.0 * self.vested(k)
        return self.vested(k) * max(months_served, 0) / max(self.service(self.n), 1)

    def triggered(self, event, k, amounts, left, start):
        """What an event brings, at the start of its year, times its rate."""
        if event == "disablement" and not self.pays_disability:
            return self.right_of_disabled(k, amounts, left, start) if self.keeps else 0.0
        own, survivor = amounts(event, k, left)
        column = {"disablement": "disability", "death": "q_active"}.get(event)
        rate = self.rate(column, k) if column else 1
        return rate and rate * getattr(self, event)(k, own, survivor, self.spouse_lives(start, k))

    def right_of_disabled(self, k, amounts, left, start):
        """Without a disability pension, the disabled wait for what has vested."""
        if not (chance := self.rate("disability", k)):
            return 0.0
        lives = late(self.q_disabled(k))
        survivor = (1 - lives) * amounts("death", k, left)[1]
        value = self.death(k, 0, survivor, self.spouse_lives(start, k), just_disabled=True)
        weight = lives * self.v(k)
        for r in range(k + 1, self.n + 1):
            event, rate = ("death", self.q_disabled(r)) if r < self.n else ("retirement", 1)
            own, survivor = amounts(event, r, left)
            value += (
                weight * rate * getattr(self, event)(r, own, survivor, self.spouse_lives(start, r))
            )
            weight *= self.v(r) * (1 - rate)
        return chance * value

    def from_then(self, j, amounts, left, start, still_working=False):
        """``V_j`` for a right to these amounts in full."""
        return sum(
            chance * discount * self.triggered(event, r, amounts, left, start)
            for event, r, chance, discount in self.events(j, still_working=still_working)
        )

    def claims(self, start, earned=lambda event, k: (1.0, 1.0)):
        """The value of every way out of service, by its event and year.

        ``earned`` gives the shares that count of the own benefit and of the survivor's.
        """
        claims = {}

        def in_part(event, k, left):
            source = (
                (event, k) if left is None or (event, k) == ("death", left) else ("right", left)
            )
            pairs = zip(earned(*source), self.amounts(event, k, left), strict=True)
            return [share * amount for share, amount in pairs]

        for event, k, chance, discount in self.events(start, turnover=True):
            if event == "leaving":
                halves = (
                    kept * self.from_then(j, self.amounts, k, start, j == k) / 2
                    for j in (k, k + 1)
                    if (kept := self.kept(k, self.service(j)))
                )
                value = self.v(k) ** 0.5 * sum(halves) * earned("right", k)[0]
            elif event == "disablement" and not self.pays_disability:
                kept = self.kept(k, self.service(k, event))
                value = kept and kept * self.triggered(event, k, in_part, k, start)
            else:
                value = self.triggered(event, k, in_part, None, start)
            claims[event, k] = chance * discount * value
        return claims

    def vested_unit(self, start=0):
        return self.from_then(start, self.unit_amounts, None, start)

    def career(self, start=0, earned=lambda event, k: 1.0):
        """``U``, or the part of it that is earned. Leaving does not touch a frozen pension."""
        value = sum(earned(*way) * worth for way, worth in self.claims(start).items() if worth)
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
