"""The model as a heavylight user writes it: one cached formula per quantity and year.

Each formula is vectorised over a chunk of members, and only the cells that the results need are
evaluated. Survivors' pensions are looked up in tables that are built once.
"""

import numpy as np
from heavylight import Model

from benchmarks.peers.inputs import ACTIVE, AGES, DEFERRED, SURVIVOR, YEARS, paid

CHUNK = 10_000


class Pensions(Model):
    def cell(self, t):
        return (self.sex * AGES + self.age + t) * YEARS + t

    def q_pensioner(self, t):
        """Disabled below the retirement age, then retired; a survivor's own rates."""
        q = self.a.q_retired[self.cell(t)]
        if t < self.last_year:
            q = np.where(t < self.n, self.a.q_disabled[self.cell(t)], q)
        return np.where(self.status == SURVIVOR, self.a.q_survivor[self.cell(t)], q)

    def carry(self, t):
        return self.a.v * (1 - self.q_pensioner(t))

    def spouse_cell(self, t):
        age = np.where(self.named, self.spouse_age + t, self.a.spouse_age[self.cell(t)])
        return (self.spouse_sex * AGES + age) * YEARS + t

    def survivor_cell(self, t):
        return self.spouse_cell(t) + self.plan * (2 * AGES * YEARS)

    def spouse_lives(self, t):
        return 1 - self.named * self.a.q_spouse[self.spouse_cell(t)]

    def married(self, t):
        return np.where(self.named, (1 + self.spouse_lives(t)) / 2, self.a.married[self.cell(t)])

    def spouse_alive(self, t):
        return self.spouse_alive(t - 1) * self.spouse_lives(t - 1) if t else 1.0

    def annuity(self, t, midyear):
        if t > self.horizon:
            return 0.0
        this_year = paid(self.a, self.carry(t), self.rise if midyear else 1)
        return this_year + self.carry(t) * self.rise * self.annuity(t + 1, midyear)

    def reversion(self, t, midyear):
        if t > self.horizon:
            return 0.0
        inherited = (self.a.w_midyear if midyear else self.a.w_yearly)[self.survivor_cell(t)]
        later = self.carry(t) * self.spouse_lives(t) * self.rise * self.reversion(t + 1, midyear)
        return self.a.v * self.q_pensioner(t) * self.married(t) * inherited + later

    def exits(self, t):
        return self.a.disability[self.cell(t)] + self.a.q_active[self.cell(t)]

    def triggered(self, t):
        """Value of the year's events, or of retirement, per benefit of 1."""
        a, q, share = self.a, self.q_pensioner(t), self.spouse * self.spouse_alive(t)
        late = (1 - q) / (1 - q / 2)
        disabled = self.disability * a.disability[self.cell(t)]
        onset = self.married(t) * a.w_onset[self.survivor_cell(t)]
        own = disabled * late * (a.k_t + self.annuity(t + 1, True))
        spouse = late * self.spouse_lives(t) * self.reversion(t + 1, True) + (1 - late) * onset
        spouse = a.q_active[self.cell(t)] * onset + disabled * spouse
        retiring = self.annuity(t, False) + share * self.reversion(t, False)
        return np.where(t < self.n, a.v * (own + share * spouse), retiring * (t == self.n))

    def months(self, t):
        return self.service + 12 * t + 6 * (t < self.n)

    def promised(self, t):
        share = self.a.share[self.plan * (12 * AGES) + self.months(t)]
        return np.where(self.status == ACTIVE, share, 1.0) * self.triggered(t)

    def vested(self, t):
        if t > self.last_year:
            return 0.0
        return self.promised(t) + self.a.v * (1 - self.exits(t)) * self.vested(t + 1)

    def turnover(self, t):
        return self.a.turnover[self.age + t] * (t < self.n)

    def in_service(self, t):
        if t == 0:
            return 1.0
        u = self.turnover(t - 1)
        return self.in_service(t - 1) * self.a.v * (1 - u - self.exits(t - 1) * (1 - u / 2))

    def benefits(self, t):
        u, served = self.turnover(t), self.service + 12 * t
        kept = served * self.vested(t) + (served + 12) * self.vested(t + 1)
        leaving = (t >= self.vested_from) * u * np.sqrt(self.a.v) * kept / (2 * self.career)
        pay = np.where(t < self.n, self.a.growth**t, self.a.growth ** max(t - 1, 0))
        pay = np.where(self.on_salary, pay, 1.0)
        return pay * self.in_service(t) * ((1 - u / 2) * self.promised(t) + leaving)

    def attributed(self, t, extra):
        share = np.minimum((self.service + extra) / np.maximum(self.months(t), 1), 1)
        return np.where(self.n == 0, 1, share) * self.benefits(t)

    def figures(self):
        years = range(self.last_year + 1)
        value = sum(self.benefits(t) for t in years)
        obligation, later = (sum(self.attributed(t, extra) for t in years) for extra in (0, 12))
        running = self.annuity(0, False) + self.spouse * self.reversion(0, False)
        running = np.where(self.rise_due, self.rise, 1) * running
        other = np.where(self.status == DEFERRED, self.vested(0), running)
        working = np.stack([value, obligation, later - obligation])
        return self.amount * np.where(self.status == ACTIVE, working, [other, other, 0 * other])


def value(a, members):
    results = []
    for start in range(0, members["age"].size, CHUNK):
        chunk = {name: values[start : start + CHUNK] for name, values in members.items()}
        model = Pensions(
            a=a,
            rise=a.rise[chunk["plan"]],
            career=np.maximum(chunk["service"] + 12 * chunk["n"], 1),
            horizon=int(a.last_age - chunk["age"].min()),
            last_year=int(chunk["n"].max()),
            **chunk,
        )
        results.append(model.figures())
        for cache in model._funcs.values():  # a model is a reference cycle; free it now
            cache._store.clear()
    return np.concatenate(results, axis=1)
