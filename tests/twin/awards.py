"""Anniversary awards, each valued by itself as an endowment."""

from tests.twin import formulas, lookups


def figures(career):
    """``pv_benefits``, ``obligation`` and ``service_cost`` of an active member."""
    each = [one_award(career, years, formula) for years, formula in career.plan["awards"]]
    return [sum(column) for column in zip(*each, strict=True)]


def one_award(career, years, formula):
    taxed, tenure = career.measure == "tax", lookups.tenure(career.entry, career.today)
    year, part = years - tenure, tenure - career.served / 12
    retires = max(lookups.retirement_day(career.member["birth_date"], career.z), career.today)
    if year < 0 or lookups.months(career.entry, retires) < 12 * years:
        return 0.0, 0.0, 0.0

    def stays(k):
        return (1 - career.early(k)) * career.stays(k, 0 if taxed else career.turnover(k))

    def reach(start, end):
        weight = 1.0
        for k in range(start, end):
            weight *= career.v(k) * stays(k)
        return weight

    before, during = career.pay(career.pay_year("retirement", year)), career.pay(year)
    pay = [(1 - part) * a + part * b if a != b else a for a, b in zip(before, during, strict=True)]

    def award(pay):
        names = formulas.names_of(career, "award", year, 12 * years, *pay)
        gross = formulas.interpret(formula, names, career.plan.get("terms", {}))
        return gross * (1 + career.plan.get("on_costs", 0)) * career.part_time

    amount = award(pay)
    there = (1 - part) * (1 - career.early(year)) + part * stays(year) if part else 1
    there = 1 if year == career.n else there
    last = year + (part > 0)

    def value(start):
        return amount * reach(start, year) * there / (1 + career.i(year) * part)

    def annuity(start):
        return sum(reach(start, k) * (1 - career.early(k)) for k in range(start, last))

    method, today = career.section.get("method", "puc"), value(0)
    if career.measure == "funding":
        return today, today, 0.0
    if taxed:
        since = 1993 - career.today.year
        if years < 15 or career.served < 120:
            return today, 0.0, 0.0
        premium = value(-tenure) / annuity(-tenure)
        excluded = value(since) - premium * annuity(since) if since > -tenure else 0
        return today, max(today - premium * annuity(0) - excluded, 0), premium * (last > 0)
    if method == "modified_teilwert":
        c, v = sum(career.v(0) ** k for k in range(tenure)), career.v(0) ** tenure
        whole = c + v * annuity(0)
        return today, today * c / whole, today * v / whole * (annuity(0) > 0)

    def earned(ahead):
        share = min((career.served + 12 * ahead) / (12 * years), 1)
        if method == "tuc" and share < 1 and amount:
            share *= award(career.pay(ahead - (career.plan["average_years"] > 1))) / amount
        return share

    now, then = earned(0), earned(1)
    return today, now * today, (then - now) * today
