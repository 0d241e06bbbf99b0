"""Dates, rates and legal parameters, one value at a time."""

import math
from datetime import date
from itertools import pairwise

OTHER = {"m": "f", "f": "m"}


def months(start, end):
    return 12 * (end.year - start.year) + end.month - start.month - (end.day < start.day)


def nearest(start, today):
    return (months(start, today) + 6) // 12


def years_before(today, years):
    try:
        return today.replace(year=today.year - years)
    except ValueError:
        return date(today.year - years, 3, 1)


def tenure(entry, today):
    return next(j for j in range(200) if years_before(today, j) <= entry)


def retirement_day(born, age):
    """The first day of a month on or after that birthday."""
    year, month = divmod(12 * (born.year + age) + born.month - (born.day == 1), 12)
    return date(year, month + 1, 1)


def between(points, at):
    """Linear between the points and flat outside them."""
    for (x0, y0), (x1, y1) in pairwise(points):
        if x0 <= at <= x1:
            return y0 + (y1 - y0) * (at - x0) / (x1 - x0)
    return points[0][1] if at <= points[0][0] else points[-1][1]


def minimum_age(promised):
    year = promised.year if promised else 2018
    return 30 if year < 2001 else 28 if year < 2009 else 27 if year < 2018 else 23


def statutory_age(born):
    return 65 if born.year <= 1952 else 66 if born.year <= 1961 else 67


def vested_by_law(promised, age, years_since, service):
    """§§ 1b, 30f BetrAVG. ``years_since`` gives the years from a date to leaving."""
    held = years_since(promised)
    if promised.year < 2001:
        old_route = age >= 35 and (held >= 10 or (held >= 3 and service >= 12))
        return old_route or (age >= 30 and years_since(date(2001, 1, 1)) >= 5)
    if promised.year < 2009:
        return (age >= 30 and held >= 5) or (age >= 25 and years_since(date(2009, 1, 1)) >= 5)
    if promised.year < 2018:
        return (age >= 25 and held >= 5) or (age >= 21 and years_since(date(2018, 1, 1)) >= 3)
    return age >= 21 and held >= 3


def leaving_rate(rows, sex, age, service):
    fitting = [
        row
        for row in rows or ()
        if row["age"] == age and row.get("sex", sex) == sex and row.get("service", 0) <= service
    ]
    return max(fitting, key=lambda row: row.get("service", 0))["rate"] if fitting else 0.0


class Rates:
    """A table's rates. Reading a blank cell raises LookupError."""

    def __init__(self, rows, scale=1, age_shift=0):
        self.rows = {(row["sex"], row.get("birth_year"), row["age"]): row for row in rows}
        self.scale, self.shift = scale, age_shift
        self.ages, self.born, self.known = {}, {}, {}
        for sex in {row["sex"] for row in rows}:
            own = [row for row in rows if row["sex"] == sex]
            self.ages[sex] = min(row["age"] for row in own), max(row["age"] for row in own)
            if years := [row["birth_year"] for row in own if "birth_year" in row]:
                self.born[sex] = min(years), max(years)

    def __call__(self, *key):
        if key not in self.known:
            self.known[key] = self.rate(*key)
        return self.known[key]

    def rate(self, column, sex, age, year):
        first, last = self.ages[sex]
        death = column.startswith("q_")
        if death and max(age, age + self.shift) >= last:
            return 1.0
        age += self.shift * death
        born = None
        if sex in self.born:
            born = min(max(year - age, self.born[sex][0]), self.born[sex][1])
        row = self.rows[sex, born, min(max(age, first), last)]
        if column == "q_b":
            column = "q_total" if "q_total" in row else "q_retired"
        elif column == "q_retired" and column not in row:
            column = "q_total"
        if column in ("married", "spouse_age"):
            return row[column]
        trend = row.get(f"trend_{column}", row.get("trend", 0) if death else 0)
        value = row[column] * math.exp(-trend * (year - row.get("base_year", 0)))
        return min(1.0, value * (self.scale if death else 1))
