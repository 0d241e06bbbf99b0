"""The ways out of service, and what each is worth."""

from tests.twin import lookups
from tests.twin.benefits import Promise
from tests.twin.lives import late
from tests.twin.lookups import months


class Career(Promise):
    def __init__(self, run, rates, measure, member):
        super().__init__(run, rates, measure, member)
        self.remember("turnover", "early", "stays", "claims", "vested_unit", "from_then")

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
