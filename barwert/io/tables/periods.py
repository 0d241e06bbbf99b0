"""Life tables as statistical offices print them: several periods, and ages in words."""

import re

from barwert.engine.common.errors import InputError
from barwert.io.tables.labels import band, is_period, latest, middle_year
from barwert.io.tables.sheets import Found
from barwert.messages import say


def settle_ages(found: Found) -> None:
    """Read labels such as "65 Jahre", and an open last age such as "110+"."""
    labels = {text: band(text) for text in {r.cells.get("age", "") for r in found.records}}
    oldest = max((years.low or 0 for years in labels.values() if years), default=0)
    for record in found.records:
        if (years := labels[text := record.cells.get("age", "")]) is None:
            continue
        if years.single or years[:2] == (None, 0) or years[:2] == (oldest, None):
            record.cells["age"] = str((years.low or 0) + years.over)
        else:
            raise InputError(
                f"{found.name}: {record.place}, age: {text!r} is a group of ages, as in an "
                "abridged table; a biometric table needs a rate for each single age"
            )


def settle_period(found: Found, chosen: str | None) -> None:
    """Keep the records of one period: the ``chosen`` one, else the latest."""
    headers = found.headers
    periods = [record.cells.pop("period", None) for record in found.records]
    named = list(dict.fromkeys(period for period in periods if period is not None))
    if chosen is not None and chosen not in named:
        only = f", only {', '.join(named):.300}" if named else ""
        raise InputError(f"{found.name}: has no period {chosen}{only}")
    if not named:
        return
    lives = [tuple(map(r.cells.get, ("sex", "birth_year", "age"))) for r in found.records]
    beside_ages = bool(named[1:]) and len(set(lives)) == len(lives) and chosen is None
    by_cohort = any(re.search("[ck]ohort", title, re.IGNORECASE) for title in found.titles)
    if by_cohort and not beside_ages and not any(born for _, born, _ in lives):
        for record, period in zip(found.records, periods, strict=True):
            record.cells["birth_year"] = period or ""
        if chosen is not None:
            found.records = [r for r in found.records if r.cells["birth_year"] == chosen]
        headers.assumed.append(say("cohorts_by_title"))
        return
    if beside_ages:  # Such years say nothing about which rows to take.
        for header in [h for h, column in headers.understood.items() if column == "period"]:
            del headers.understood[header]
            headers.ignored.append(header)
        return
    last = chosen or latest(named)
    if chosen is None and named[1:]:
        if not all(map(is_period, named)):
            listed = ", ".join(map(repr, named))
            raise InputError(f"{found.name}: has the periods {listed:.300}; choose with period = …")
        headers.assumed.append(say("latest_rows", period=last))
    headers.years |= {*filter(None, [middle_year(last)])}
    found.records = [r for r, p in zip(found.records, periods, strict=True) if p in (last, None)]
