"""One member under one measure: what each event is worth for a benefit of 1."""

from datetime import timedelta
from functools import cache
from itertools import count

from tests.twin.lookups import OTHER, between, nearest, statutory_age

PLAN = {
    "scale": [[0, 1.0]],
    "waiting_years": 0,
    "form": "pension",
    "disability": 1,
    "spouse": 0,
    "payments_per_year": 12,
    "vesting_years": 3,
    "vesting_age": 21,
    "average_years": 1,
    "early_reduction": 0,
    "orphan_end_age": 25,
    "instalments": 1,
    "instalment_interest": 0,
}


def late(q):
    return (1 - q) / (1 - q / 2)


class Life:
    """Times ``k`` count years from today. Every value is as at the time that it is asked for."""

    def __init__(self, run, rates, measure, member):
        self.run, self.rates, self.measure, self.member = run, rates, measure, member
        self.plan = plan = PLAN | run["plans"][member.get("plan", next(iter(run["plans"])))]
        self.section = section = run["hgb" if measure == "hgb7" else measure]
        self.today = run["date"] + timedelta(days=1)
        self.sex, self.status = member["sex"], member["status"]
        self.x = nearest(member["birth_date"], self.today)
        z = member.get("retirement_age", plan.get("retirement_age", 0))
        self.z = statutory_age(member["birth_date"]) if z == "statutory" else int(z)
        self.n = max(self.z - self.x, 0)
        self.t = plan["payments_per_year"]
        self.d = plan["disability"]
        self.w = member.get("spouse_share", plan["spouse"])

        guarantee = plan.get("guaranteed_increase")
        if guarantee is None and plan.get("salary_conversion") and plan["form"] == "pension":
            guarantee = 0.01
        if guarantee is not None:
            g, self.m = guarantee * section.get("guaranteed_increases", True), 1
        elif measure == "tax":
            g, self.m = 0, 1
        else:
            g = member.get("pension_trend", section.get("pension_trend", 0))
            self.m = section.get("adjustment_years", 1)
        self.s = (1 + g) ** self.m
        adjusted = member.get("last_adjustment")
        self.h = min(self.m, nearest(adjusted, self.today)) if adjusted else 0

        self.spouse_sex, self.y = OTHER[self.sex], None
        if member.get("spouse_sex") == "none":
            self.spouse_sex = None
        elif "spouse_birth_date" in member:
            self.spouse_sex = member.get("spouse_sex", self.spouse_sex)
            self.y = nearest(member["spouse_birth_date"], self.today)
        self.remember("v", "k_t", "rate", "q_b", "q_widow", "year", "inherited", "widow")
        self.remember("spouse_lives", "retirement", "disablement", "death")

    def remember(self, *methods):
        for name in methods:
            setattr(self, name, cache(getattr(self, name)))

    def i(self, k):
        if curve := self.section.get("curve"):
            return (1 + between(curve, k + 1)) ** (k + 1) / (1 + between(curve, k)) ** k - 1
        if self.measure == "tax":
            return 0.06
        return self.section["interest_7y" if self.measure == "hgb7" else "interest"]

    def v(self, k):
        return 1 / (1 + self.i(k))

    def k_t(self, k, power=1):
        """``k_t``, and with ``power=2`` ``κ_t``."""
        i, t = 0 if self.run.get("instalment_correction") == "linear" else self.i(k), self.t
        return (1 + i) / t**power * sum(part**power / (t + part * i) for part in range(t))

    def rate(self, column, k):
        rate = self.rates(column, self.sex, self.x + k, self.today.year + k)
        return min(rate, 1 - self.rate("q_active", k)) if column == "disability" else rate

    def q_retired(self, k):
        return self.rate("q_retired", k)

    def q_disabled(self, k):
        return self.rate("q_disabled" if k < self.n else "q_retired", k)

    def q_b(self, k):
        if self.y is None:
            return 0.0
        return self.rates("q_b", self.spouse_sex, self.y + k, self.today.year + k)

    def q_widow(self, cohort):
        """The death rates of a survivor whose age today is ``cohort``."""
        sex, year = self.spouse_sex, self.today.year
        return cache(lambda k: self.rates("q_survivor", sex, cohort + k, year + k))

    def spouse_lives(self, start, end):
        chance = 1.0
        for k in range(start, end):
            chance *= chance and 1 - self.q_b(k)
        return chance

    def disabled_share(self, k):
        return self.d if k < self.n else self.plan.get("disability_after_retirement_age", self.d)

    def years(self, q, start, h):
        """Each year of a pension: its time, its phase, and ``s^⌊(h+k)/m⌋ v^k kp``."""
        weight = 1.0
        for k in count(start):
            rises, phase = divmod(h + k - start, self.m)
            yield k, phase, self.s**rises * weight
            weight *= self.v(k) * (1 - q(k))
            if not weight:
                return

    def annuity(self, q, start, h, midyear=False, share=lambda k: 1):
        """``A``, plus ``σΔ`` for a pension that rises in mid-year."""
        return sum(
            weight * share(k) * self.year(q, k, midyear and phase == self.m - 1)
            for k, phase, weight in self.years(q, start, h)
        )

    def year(self, q, k, rises):
        lost = 1 - self.v(k) * (1 - q(k))
        rise = (self.s - 1) * ((self.t - 1) / (2 * self.t) - self.k_t(k, 2) * lost)
        return 1 - self.k_t(k) * lost + rises * rise

    def inherited(self, cohort, start, h, midyear):
        return self.annuity(self.q_widow(cohort), start, h, midyear)

    def married(self, k):
        """``c``: the chance of a spouse at a death in year ``k``."""
        if self.spouse_sex is None:
            return 0.0
        return self.rate("married", k) if self.y is None else 1 - self.q_b(k) / 2

    def widowed(self, k, just_disabled=False):
        """The chance of a survivor at the end of year ``k``, and their age today."""
        if not (c := self.married(k)):
            return 0.0, None
        cohort = int(self.rate("spouse_age", k)) - k if self.y is None else self.y
        q = self.q_widow(cohort)(k)
        if just_disabled and self.run.get("death_after_disablement") == "richttafeln":
            return c * (1 - q) / (1 - 2 * q / 3), cohort
        return c * late(q), cohort

    def widow(self, k, mode, h=0, just_disabled=False):
        """``W``."""
        chance, cohort = self.widowed(k, just_disabled)
        if not chance:
            return 0.0
        phase = 0 if mode == "onset" else h + 1
        value = self.k_t(k) + self.inherited(cohort, k + 1, phase, mode != "yearly")
        if mode == "midyear" and h == self.m - 1:
            value += (self.s - 1) * self.k_t(k, 2)
        return chance * value

    def reversion(self, q, start, h, mode, share=lambda k: 1):
        """``w · Rev``."""
        if not self.w or self.spouse_sex is None:
            return 0.0
        return self.w * sum(
            weight * self.v(k) * alive * q(k) * share(k) * self.widow(k, mode, phase)
            for k, phase, weight in self.years(q, start, h)
            if (alive := self.spouse_lives(start, k))
        )

    def capital(self, start, parts, midyear=False):
        """The value of ``parts`` yearly instalments, the first of which is 1."""
        total, weight = 0.0, 1.0
        for k in range(start, start + parts):
            total += weight / (1 + midyear * self.i(k) / 2)
            weight *= self.v(k) * (1 + self.plan["instalment_interest"])
        return total

    def lump_sum(self, k, midyear):
        return self.capital(k, self.plan["instalments"], midyear) / self.plan["instalments"]

    # Each event has two values: the member's own, and that which needs a living spouse.

    def retirement(self, k):
        if self.plan["form"] == "lump_sum":
            return self.lump_sum(k, False), 0.0
        return self.annuity(self.q_retired, k, 0), self.reversion(self.q_retired, k, 0, "yearly")

    def disablement(self, k):
        """Times its chance, as is ``death``."""
        chance, share = self.rate("disability", k), self.disabled_share
        if self.plan["form"] == "lump_sum":
            return chance * self.d * self.lump_sum(k, True), 0.0
        if not chance or not (self.d or share(self.n)):
            return 0.0, 0.0
        q, lives = self.q_disabled, late(self.q_disabled(k))
        own = lives * (self.d * self.k_t(k) + self.annuity(q, k + 1, 0, True, share))
        spouse = 0.0
        if self.w:
            spouse = lives * (1 - self.q_b(k)) * self.reversion(q, k + 1, 0, "midyear", share)
            spouse += (1 - lives) * self.d * self.w * self.widow(k, "onset", 0, True)
        return chance * self.v(k) * own, chance * self.v(k) * spouse

    def death(self, k):
        """For a survivor's benefit of 1."""
        chance = self.rate("q_active", k)
        if self.plan["form"] == "pension":
            return 0.0, chance * self.v(k) * self.widow(k, "onset")
        value = chance * self.lump_sum(k, True)
        if self.plan.get("death_benefit") == "heirs":
            return value, 0.0
        return 0.0, value * self.married(k)

    def in_payment(self):
        """The value of a benefit of 1 that is being paid."""
        if "instalments_left" in self.member:
            return self.capital(0, int(self.member["instalments_left"]))
        if self.status == "survivor":
            return self.annuity(lambda k: self.rate("q_survivor", k), 0, self.h)
        if self.status == "orphan":
            end = self.plan["orphan_end_age"] - self.x
            return self.annuity(lambda k: k >= end, 0, self.h, share=lambda k: k < end)
        disabled = self.status == "disabled"
        q = self.q_disabled if disabled else self.q_retired

        def share(k):
            changes = disabled and self.disabled_share(k) != self.disabled_share(0)
            return self.disabled_share(k) / self.d if changes else 1

        own = self.annuity(q, 0, self.h, share=share)
        return own + self.reversion(q, 0, self.h, "yearly", share)
