"""A careful NumPy version of the simulation.

It takes one member at a time over all paths, so that its arrays stay in the cache. It uses the
kernels' own shortcuts: a lifetime comes from one uniform number by inversion, and payments are
gathered as differences. The numbers are those of NumPy's default generator.
"""

from types import SimpleNamespace

import numpy as np

from benchmarks.peers.inputs import ACTIVE, AGES, DEFERRED, SURVIVOR, YEARS, paid

STARTS, BEGINS, INHERITED, DIES = range(4)
_YEARS = np.arange(YEARS)


def _survival(q):
    return np.concatenate([[1.0], np.cumprod(1 - q)])


def _year_of(survival, chance):
    """The first year at whose end the chance of going on is no more than this."""
    return np.searchsorted(-survival[1:], -chance)


class _Member:
    def __init__(self, a, m, numbers, changes):
        self.a, self.m, self.numbers, self.changes = a, m, numbers, changes
        self.units = a.rise[m.plan] ** -np.arange(YEARS + 1.0)
        cell = self.cell = (m.sex * AGES + m.age + _YEARS) * YEARS + _YEARS
        q = np.where(m.n > _YEARS, a.q_disabled[cell], a.q_retired[cell])
        self.q = a.q_survivor[cell] if m.status == SURVIVOR else q
        self.survival = _survival(self.q)
        age = m.spouse_age + _YEARS if m.named else a.spouse_age[cell]
        self.spouse_cohort = m.spouse_sex * (AGES + YEARS) + age - _YEARS + YEARS
        theirs = (m.spouse_sex * AGES + age) * YEARS + _YEARS
        q, widowed = a.q_spouse[theirs], a.q_survivor[theirs]
        present = _survival(q)[:-1] * (1 - q / 2) if m.named else a.married[cell]
        self.left = present * (1 - widowed) / (1 - widowed / 2)

    def note(self, midyear, change, year, path, units):
        flat = self.changes[midyear, change].reshape(-1)
        np.add.at(flat, year * self.changes.shape[-1] + path, units)

    def survivor(self, midyear, change, path, year, units):
        u, left = self.numbers[3, path], self.left[year]
        there = np.flatnonzero(u < left)
        path, year, units = path[there], year[there], self.m.spouse * units[there]
        row = self.spouse_cohort[year] * (YEARS + 1)
        chance = u[there] / left[there] * self.a.widowed[row + year + 1]
        # All cohorts in one rising table, of which this member needs a short stretch.
        first, end = row.min(initial=row[:1].sum()), row.max(initial=0) + YEARS + 1
        found = np.searchsorted(self.a.rising[first:end], 2.0 * row - chance)
        self.note(midyear, change, year, path, units)
        self.note(midyear, DIES, found + (first - 1) - row, path, units)

    def pension(self, midyear, path, year, amount, u):
        units = amount * self.units[year + midyear]
        last = _year_of(self.survival, u * self.survival[year + midyear])
        self.note(midyear, BEGINS if midyear else STARTS, year, path, units)
        self.note(midyear, DIES, last, path, units)
        if self.m.spouse:
            self.survivor(midyear, INHERITED, path, last, units)

    def career(self, path, start, amount, u, turnover):
        """Those who wait from the year ``start`` on. ``turnover`` is None once they have left."""
        a, m, n = self.a, self.m, self.m.n
        serving = turnover is not None
        thinned = 1 - turnover / 2 if serving else 1.0
        q, i = thinned * a.q_active[self.cell[:n]], thinned * a.disability[self.cell[:n]]
        leaving = turnover if serving else np.zeros(n)
        staying = _survival(q + i + leaving)
        # Three causes a year, then retirement: one search gives both the year and the cause.
        lost = np.column_stack([q, q + i, q + i + leaving])
        steps = np.concatenate([[1.0], (staying[:-1, None] * (1 - lost)).ravel()])
        step = _year_of(steps, self.numbers[1 if serving else 2, path] * staying[start])
        year, cause = np.divmod(step, 3)
        share, pay = np.ones(n + 1), np.ones(n + 1)
        if m.status == ACTIVE:
            months = m.service + 12 * _YEARS[: n + 1] + 6 * (_YEARS[: n + 1] < n)
            share = a.share[m.plan * 12 * AGES + months]
        if serving and m.on_salary:
            pay = a.growth ** np.minimum(_YEARS[: n + 1], max(n - 1, 0))
        amount = amount * pay[year]
        benefit = amount * share[year]

        at = np.flatnonzero(year == n)
        self.pension(0, path[at], n, benefit[at], u[at])
        at = np.flatnonzero(cause == 1)
        q = self.q[year[at]]
        rest = u[at] * (1 - q / 2) / (1 - q)
        lives, dies = at[rest < 1], at[rest >= 1]
        benefit[at] *= m.disability
        self.pension(1, path[lives], year[lives], benefit[lives], rest[rest < 1])
        if m.spouse:
            at = np.concatenate([dies, np.flatnonzero((cause == 0) & (year < n))])
            self.survivor(1, BEGINS, path[at], year[at], benefit[at] * self.units[year[at] + 1])
        if serving and (at := np.flatnonzero((cause == 2) & (year >= m.vested_from))).size:
            late = path[at] & 1  # half hold their right from the year's start, half from its end
            start = year[at] + late
            kept = (m.service + 12 * start) / (m.service + 12 * n) * a.v ** (0.5 - late)
            self.career(path[at], start, amount[at] * kept, u[at], None)

    def draw(self, paths):
        m, u = self.m, self.numbers[0]
        if m.status > DEFERRED:
            amount = m.amount * (self.a.rise[m.plan] if m.rise_due else 1.0)
            self.pension(0, paths, 0, np.full(paths.size, amount), u)
        else:
            turnover = self.a.turnover[m.age : m.age + m.n] if m.status == ACTIVE else None
            self.career(paths, 0, m.amount, u, turnover)


def _add_survivors(a):
    """The survival of widows and widowers from today, by sex and cohort."""
    ages = np.clip(np.arange(-YEARS, AGES)[:, None] + _YEARS, 0, AGES - 1)
    q = a.q_survivor.reshape(2, AGES, YEARS)[:, ages, _YEARS].reshape(-1, YEARS)
    q[:, -1] = 1
    a.widowed = np.column_stack([np.ones(len(q)), np.cumprod(1 - q, axis=1)]).ravel()
    a.rising = 2.0 * (np.arange(a.widowed.size) // (YEARS + 1) * (YEARS + 1)) - a.widowed


def simulate(a, members, paths, probabilities):
    """Each path's present value, and the quantiles of each year's payments."""
    _add_survivors(a)
    generator, every = np.random.default_rng(1), np.arange(paths)
    at_zero = SimpleNamespace(v=1.0, k_t=11 / 24, kappa=506 / 1728)
    flows = np.zeros((2, YEARS, paths))
    for rise in np.unique(a.rise):
        changes = np.zeros((2, 4, YEARS, paths))
        rows = np.flatnonzero(a.rise[members["plan"]] == rise)
        for row in rows[np.argsort(members["age"][rows])]:
            m = SimpleNamespace(**{name: values[row].item() for name, values in members.items()})
            _Member(a, m, generator.random((4, paths)), changes).draw(every)
        for midyear, (starts, begins, inherited, dies) in enumerate(changes):
            living, within = np.zeros(paths), rise if midyear else 1.0
            for k in range(YEARS):
                living += starts[k] - dies[k]
                for basis, b in enumerate((a, at_zero)):
                    new = (b.k_t + (within - 1) * b.kappa) * inherited[k] + rise * b.k_t * begins[k]
                    old = paid(b, b.v, within) * living + paid(b, 0, within) * dies[k]
                    flows[basis, k] += (rise * b.v) ** k * (old + b.v * new)
                living += begins[k] + inherited[k]
    return flows[0].sum(axis=0), np.quantile(flows[1], probabilities, axis=1)
