"""Expected payments of a pension plan, by head counts and one instalment at a time."""

from collections import Counter, defaultdict

from tests.twin.lives import late


def payments(life):
    """By year: all future benefits under tax, and those earned so far under unit credit."""
    if life.status == "active":
        earned = (lambda event, k: 1) if life.measure == "tax" else life.earned(0)
        claims = [
            (event, k, share * amount, v)
            for way, ways in life.claims(0).items()
            if (share := earned(*way))
            for event, k, amount, v in ways
        ]
    elif life.status == "deferred":
        claims = [(e, k, life.vested_amount() * a, v) for e, k, a, v in life.vested_claims()]
    else:
        claims = []
    starting = Counter()
    for event, k, amount, _ in claims:
        starting[event, k] += amount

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
    if disabled := disabling and disabling * life.d * life.rate("disability", k):
        lives = late(life.q_disabled(k))
        draw("disabled", -1, True, 0, disabled * lives)
        widowed(disabled * (1 - lives) * life.w, -1, True, just_disabled=True)
    if dying:
        widowed(dying * life.rate("q_active", k), -1, True)
    return following, sum(instalments)
