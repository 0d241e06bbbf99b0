"""Expected payments of a pension plan, by head counts and one instalment at a time."""

from collections import Counter, defaultdict

from tests.twin.lives import late


def ways(life):
    """Each way to a benefit: event, year, chance, and the year of leaving."""
    active = life.status == "active"
    earned = life.earned(0) if active and life.measure != "tax" else lambda event, k: 1
    for event, k, chance, _ in life.events(0, turnover=active):
        chance *= earned(event, k) * (life.begun() or life.measure == "tax")
        if event == "leaving":
            for j in (k, k + 1):
                for later, r, then, _ in life.events(j, still_working=j == k):
                    yield from _happens(
                        life, later, r, chance * then * life.kept(k, life.service(j)) / 2, k
                    )
        elif event == "disablement" and not life.pays_disability:
            yield from _happens(life, event, k, chance * life.kept(k, life.service(k, event)), k)
        else:
            yield from _happens(life, event, k, chance, None)


def _happens(life, event, k, chance, left):
    if event != "retirement":
        chance *= life.rate("disability" if event == "disablement" else "q_active", k)
    if event != "disablement" or life.pays_disability:
        yield event, k, chance, left
    elif life.keeps and chance:
        yield "death", k, chance * (1 - late(life.q_disabled(k))), left
        chance *= late(life.q_disabled(k))
        for r in range(k + 1, life.n):
            yield "death", r, chance * life.q_disabled(r), left
            chance *= 1 - life.q_disabled(r)
        yield "retirement", life.n, chance, left


def payments(life):
    """By year: all future benefits under tax, and those earned so far under unit credit."""
    starting = Counter()
    for event, k, chance, left in ways(life) if life.status in ("active", "deferred") else ():
        own, survivor = life.amounts(event, k, left)
        starting[event, k] += chance * (survivor if event == "death" else own)

    # Yearly amounts times head counts, by who draws them, phase, and whether they rise in mid-year.
    # A survivor goes by their age today.
    pools, paid = Counter(), defaultdict(float)
    if life.status not in ("active", "deferred"):
        rises, phase = divmod(life.h, life.m)
        pools[life.status, phase, False] = life.member["pension"] * life.s**rises
    for k in range(200):
        if amount := starting["retirement", k]:
            pools["retired", 0, False] += amount
        pools, paid[k] = _year(life, k, pools, starting["disablement", k], starting["death", k])
    return paid


def _year(life, k, pools, disabling, dying):
    following, instalments = Counter(), []

    def draw(who, phase, midyear, opening, closing):
        """Head counts run linearly from ``opening`` to ``closing``."""
        due = phase == life.m - 1
        for u in (part / life.t for part in range(life.t)):
            raised = 1 + (life.s - 1) * u * (due and midyear)
            instalments.append(((1 - u) * opening + u * closing) * raised / life.t)
        if closing:
            following[who, (phase + 1) % life.m, midyear] += closing * (life.s if due else 1)

    def widowed(amount, phase, midyear, just_disabled=False):
        if amount := amount * life.spouse_lives(0, k):
            chance, cohort = life.widowed(k, just_disabled)
            draw(cohort, phase, midyear, 0, amount * chance)

    for (who, phase, midyear), amount in pools.items():
        if who in ("retired", "disabled"):
            q = life.q_retired(k) if who == "retired" else life.q_disabled(k)
            widowed(amount * q * life.w, phase, midyear)
        else:
            q = life.rate("q_survivor", k) if who == "survivor" else life.q_widow(who)(k)
        draw(who, phase, midyear, amount, amount * (1 - q))
    if disabled := disabling:
        lives = late(life.q_disabled(k))
        draw("disabled", -1, True, 0, disabled * lives)
        widowed(disabled * (1 - lives) * life.w, -1, True, just_disabled=True)
    if dying:
        widowed(dying, -1, True)
    return following, sum(instalments)
