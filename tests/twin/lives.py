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
        self.z = self.agreed = statutory_age(member["birth_date"]) if z == "statutory" else int(z)
        if "retirement_age" in section and self.status in ("active", "deferred"):
            bound = measure == "tax" and member.get("controlling_director")
            self.z = max(section["retirement_age"], self.agreed if bound else 0)
        self.n = max(self.z - self.x, 0)
        self.t = plan["payments_per_year"]
        self.d = plan["disability"]
        self.d_after = plan.get("disability_after_retirement_age", self.d)
        written = "disability" in plan.get("benefits", ()) and (
            self.status == "active" or "pension" not in member
        )
        self.pays_disability = (
            member.get("disability_pension", self.d or self.d_after or written) > 0
        )
        self.keeps = not self.pays_disability and plan.get("disability_after_retirement_age") != 0
        self.keeps &= any("q_disabled" in row for row in run["table"])
        self.grant = plan.get("death_grant_months", 0) / 12
        self.w = member.get("spouse_share", plan["spouse"])

        guarantee = member.get("guaranteed_increase", plan.get("guaranteed_increase"))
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
        self.remember("spouse_lives", "pension")

    def remember(self, *methods):
        for name in methods:
            setattr(self, name, cache(getattr(self, name)))

    def i(self, k):
        if curve := self.section.get("curve"):
            return (1 + between(curve, k + 1)) ** (k + 1) / (1 + between(curve, k)) ** k - 1
        awards = self.plan["form"] == "anniversary"
        if self.measure == "tax":
            return 0.055 if awards else 0.06
        seven = self.measure == "hgb7" or (awards and "interest_7y" in self.section)
        return self.section["interest_7y" if seven else "interest"]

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
        """The level of a disability pension, which is 1 when it is first paid."""
        if self.d == self.d_after:
            return 1
        return (self.d if k < self.n else self.d_after) / (self.d or self.d_after)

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
        """``Rev``."""
        if self.spouse_sex is None:
            return 0.0
        return sum(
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

    def granted(self, k):
        """The death grant on a pension of 1, per death in year ``k``."""
        return self.grant and self.grant * self.married(k) / (1 + self.i(k) / 2)

    def pension(self, what, start, h, disabled, midyear=False):
        """A pension of 1 on the member's life: its own value, the reversion's or the grant's."""
        q = self.q_disabled if disabled else self.q_retired
        past_change = self.status == "disabled" and not self.n
        share = self.disabled_share if disabled and not past_change else lambda k: 1
        if what == "own":
            return self.annuity(q, start, h, midyear, share)
        if what == "reversion":
            return self.reversion(q, start, h, "midyear" if midyear else "yearly", share)
        return self.grant and sum(
            weight * alive * q(k) * share(k) * self.granted(k)
            for k, _, weight in self.years(q, start, h)
            if (alive := self.spouse_lives(start, k))
        )

    def both(self, own, survivor, alive, *terms):
        """A pension and what it leaves, if the spouse is ``alive`` with this chance."""
        left = own and alive and own * self.pension("grant", *terms)
        left += survivor and alive and survivor * self.pension("reversion", *terms)
        return (own and own * self.pension("own", *terms)) + alive * left

    # Each event's value, given that it happens, for these amounts.

    def retirement(self, k, own, survivor, alive):
        if self.plan["form"] == "lump_sum":
            return own * self.lump_sum(k, False)
        return self.both(own, survivor, alive, k, 0, False)

    def disablement(self, k, own, survivor, alive):
        if self.plan["form"] == "lump_sum":
            return own * self.lump_sum(k, True)
        lives, share = late(self.q_disabled(k)), self.disabled_share(k)
        later = self.both(
            own,
            survivor,
            alive * (1 - self.q_b(k)) if survivor or self.grant else 0,
            k + 1,
            0,
            True,
            True,
        )
        dying = self.death(k, 0, survivor, alive, True) + alive * own * self.granted(k)
        return self.v(k) * lives * (own * share * self.k_t(k) + later) + (1 - lives) * share * dying

    def death(self, k, own, survivor, alive, just_disabled=False):
        if not survivor:
            return 0.0
        if self.plan["form"] == "pension":
            return survivor * alive * self.v(k) * self.widow(k, "onset", 0, just_disabled)
        heirs = self.plan.get("death_benefit") == "heirs"
        return survivor * self.lump_sum(k, True) * (heirs or alive * self.married(k))

    def in_payment(self):
        """The value of a benefit that is being paid."""
        amount = self.member["pension"] + self.member.get("frozen_pension", 0)
        if "instalments_left" in self.member:
            return amount * self.capital(0, int(self.member["instalments_left"]))
        if self.status == "survivor":
            return amount * self.annuity(lambda k: self.rate("q_survivor", k), 0, self.h)
        if self.status == "orphan":
            end = self.plan["orphan_end_age"] - self.x
            return amount * self.annuity(lambda k: k >= end, 0, self.h, share=lambda k: k < end)
        survivor = self.member.get("spouse_pension", self.w * amount)
        return self.both(amount, survivor, 1.0, 0, self.h, self.status == "disabled")
