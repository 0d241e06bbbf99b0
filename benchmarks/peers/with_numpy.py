"""A careful NumPy version.

Values per benefit of 1 are computed once for each distinct life and spouse. Active members then
go through one backward recursion, in cache-sized chunks sorted by years to retirement, so that
no year is computed for someone who has retired by then.
"""

from types import SimpleNamespace

import numpy as np

from benchmarks.peers.inputs import ACTIVE, AGES, DEFERRED, SURVIVOR, YEARS, paid

CHUNK = 16_384


def _units(a, g):
    """By year and group: the value of the year's events, and the chance of an exit."""
    rise, horizon, last_year = a.rise[g.plan], a.last_age - g.age.min(), g.n.max()
    own, spouse, lives, exits = np.zeros((4, last_year + 1, g.age.size))
    annuity, midyear, reversion, reversion_midyear = np.zeros((4, g.age.size))
    for k in range(horizon, -1, -1):
        cell = (g.sex * AGES + g.age + k) * YEARS + k
        q = np.where(k < g.n, a.q_disabled[cell], a.q_retired[cell])
        q = np.where(g.survivor, a.q_survivor[cell], q)
        spouse_age = np.where(g.named, g.spouse_age + k, a.spouse_age[cell])
        spouse_cell = (g.spouse_sex * AGES + spouse_age) * YEARS + k
        alive = 1 - g.named * a.q_spouse[spouse_cell]
        married = np.where(g.named, (1 + alive) / 2, a.married[cell])
        spouse_cell += g.plan * (2 * AGES * YEARS)
        carry, dies = a.v * (1 - q), a.v * q * married
        annuity = paid(a, carry, 1) + carry * rise * annuity
        reversion = dies * a.w_yearly[spouse_cell] + carry * alive * rise * reversion
        if k <= last_year:
            late, onset = (1 - q) / (1 - q / 2), married * a.w_onset[spouse_cell]
            disabled = g.disability * a.disability[cell]
            after = late * alive * reversion_midyear + (1 - late) * onset
            own[k] = np.where(k < g.n, a.v * disabled * late * (a.k_t + midyear), annuity)
            in_year = a.v * (a.q_active[cell] * onset + disabled * after)
            spouse[k] = np.where(k < g.n, in_year, reversion)
            lives[k], exits[k] = alive, a.disability[cell] + a.q_active[cell]
        midyear = paid(a, carry, rise) + carry * rise * midyear
        reversion_midyear = (
            dies * a.w_midyear[spouse_cell] + carry * alive * rise * reversion_midyear
        )
    spouse[1:] *= np.cumprod(lives[:-1], axis=0)
    triggered = (own + g.spouse * spouse) * (np.arange(last_year + 1)[:, None] <= g.n)
    vested = np.zeros(g.age.size)
    for k in range(last_year, -1, -1):
        vested = triggered[k] + a.v * (1 - exits[k]) * vested
    return triggered, exits, vested, annuity + g.spouse * reversion


def _careers(a, m, triggered, exits):
    """Members who all have the same number of years to go."""
    n, base = int(m.n[0]), m.plan * (12 * AGES) + m.service
    growth, service = np.where(m.on_salary, a.growth, 1.0), m.service.astype(float)
    vested = a.share[base + 12 * n] * triggered[n][m.group]
    if n == 0:
        return vested, vested, 0 * vested
    pay, leaver = growth ** (n - 1), np.sqrt(a.v) / (2 * (service + 12 * n))
    value = pay * vested
    obligation, later = (value * (service + extra) / (service + 12 * n) for extra in (0, 12))
    for k in range(n - 1, -1, -1):
        promised, out = a.share[base + (12 * k + 6)] * triggered[k][m.group], exits[k][m.group]
        u, served = a.turnover[m.age + k], service + 12 * k
        kept = (served + 12) * vested
        vested = promised + a.v * (1 - out) * vested
        kept += served * vested
        thinned = 1 - u / 2
        benefits = pay * (thinned * promised + (k >= m.vested_from) * u * leaver * kept)
        carry, per_month = a.v * (1 - u - out * thinned), benefits / (served + 6)
        value = benefits + carry * value
        obligation = service * per_month + carry * obligation
        later = ((service + 12) * per_month if k else benefits) + carry * later
        pay /= growth
    return value, obligation, later - obligation


def value(a, members):
    m = SimpleNamespace(**members, survivor=members["status"] == SURVIVOR)
    key = m.plan
    for part in (m.survivor, m.spouse > 0, m.named, m.sex, m.spouse_sex):
        key = key * 2 + part
    key = ((key * AGES + m.age) * AGES + m.n) * AGES + m.spouse_age
    _, first, m.group = np.unique(key, return_index=True, return_inverse=True)

    def rows(index):
        return SimpleNamespace(**{name: values[index] for name, values in vars(m).items()})

    triggered, exits, vested, running = _units(a, rows(first))
    figures = np.zeros((3, key.size))
    running = running[m.group] * np.where(m.rise_due, a.rise[m.plan], 1)
    figures[:2] = np.where(m.status == DEFERRED, vested[m.group], running)
    active = np.flatnonzero(m.status == ACTIVE)
    active = active[np.argsort(m.n[active].astype(np.uint8), kind="stable")]
    for same in np.split(active, np.flatnonzero(np.diff(m.n[active])) + 1):
        for start in range(0, same.size, CHUNK):
            chunk = same[start : start + CHUNK]
            figures[:, chunk] = _careers(a, rows(chunk), triggered, exits)
    return m.amount * figures
