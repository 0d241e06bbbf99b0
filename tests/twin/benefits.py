"""The amounts that a plan promises, by event and year."""

import math
from statistics import fmean

from tests.twin import formulas, lookups
from tests.twin.lives import Life
from tests.twin.lookups import Rates, between, months


class Promise(Life):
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
        self.remember("pay", "share", "units", "conversion", "waited", "cut", "counted", "amounts")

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
        return 1 / type(self)(basis, rates, "ifrs", unit).vested_unit()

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
