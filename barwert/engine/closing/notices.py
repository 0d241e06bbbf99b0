"""The wording of the closing's warnings, each once, as a template with named arguments."""

from collections.abc import Iterable
from typing import Any

from barwert.engine.census.findings import EXAMPLES, Notice

WARNINGS = {
    "short_year": "the previous valuation is {years:.4g} years old; service cost, interest and "
    "expected payments are that share of its forecast",
    "short_tax_year": "for tax, the time since the previous valuation is a fiscal year",
    "measure_new": "{measure} is not reconciled: last year's run does not have it",
    "measure_gone": "{measure} is not reconciled: this year's run does not have it",
    "plan_gone": "the plan {plan} is gone; its members' movements are plan changes",
    "plan_new": "the plan {plan} is new, or cannot be compared with last year's; its members' "
    "movements are plan changes",
    "table_changed": "the table differs from last year's; for tax, its effect is spread over 3 "
    "years",
    "payments_unreported": "is not given for {count:,} of last year's pensioners; {amount:,.2f} "
    "was added for them: their pension, or half of it for those who are gone",
    "payments_expected": "is not given, so the notes and the journal take the benefits as they "
    "were expected: {amount:,.2f}. Give what was really paid, be it 0, before booking",
    "needs_previous": "in the run file is not used without --previous",
    "needs_list": "in the run file is not used without a predecessor's list",
    "unexplained": "{amount:,.2f} of the change in {measure} could not be traced to members; it "
    "is shown as other experience",
    "shared_out": "is given for all entities together, and was divided among them by {weights}; "
    "give each entity's own amount under [entities.NAME]",
    "entities_alike": "has {names}, which differ only in spelling; they are taken as different "
    "entities",
    "entity_new": "the entity {entity} has no figures of last year; it opens at 0, and members "
    "who came from another entity are transfers",
    "entity_gone": "the entity {entity} has no members any more; it closes at 0",
    "entities_assigned": "last year's figures name no entity; each member is taken to have been "
    "where they are today, and the {count:,} who are gone in {entity}",
    "assets_repeated": "has the same amount in several rows for {count:,} of the persons, and "
    "the rows are added up; give a person's assets once: id {ids}",
    "cost_missing": "is not given for plan assets of {amount:,.2f}; § 285 no. 25 HGB asks for it, "
    "and no gain on them is blocked from distribution",
    "deferred_tax_missing": "is not given; the whole gain on plan assets is blocked from "
    "distribution",
    "asset_flows_missing": "is not given; it is taken as 0, and so counts in the return on plan "
    "assets",
    "assets_gone": "plan assets of {amount:,.2f} under {measure} were there last year and are not "
    "given now; what was not paid out of them counts as a loss",
    "ceiling_missing": "is not given; the surplus of {amount:,.2f} is shown as an asset in full",
    "payments_from_assets": "exceeds the benefits otherwise known; the benefits paid are taken as "
    "that amount",
    "reference_amount_unknown": "the Bezugsgröße of {year} is not known; no pension reaches the "
    "PSV's cap of {known}, so none was capped",
    "earlier_release": "last year's results are from barwert 0.1.0, and what this release "
    "corrects passes for experience: {subjects}. To keep it apart, value last year again; the "
    "manual's page on upgrading says which figures change",
    "list_rates_assumed": "is not given; the predecessor is taken to have used this year's rate, "
    "so the effect of its change counts as experience",
    "list_forecast": "last year's figures are a predecessor's; interest, expected payments and "
    "any service cost that the list lacks are estimated from this year's census",
    "list_blank": "is blank in {count:,} of the predecessor's rows, and taken as 0",
    "list_lacks": "the predecessor's list lacks {count:,} of the members with an earlier promise; "
    "their opening figures are taken as 0: id {ids}",
    "list_unknown": "last year's results lack {count:,} of the persons in the predecessor's list; "
    "their opening figures count as a difference from the predecessor: id {ids}",
    "list_differs": "the difference from the predecessor exceeds the tolerance in {count:,} of the "
    "values; "
    "comparison.csv lists the largest first",
}
#: What a release after 0.1.0 values otherwise, for ``earlier_release``.
CORRECTIONS = {
    "no_disability_pension": "promises without a disability pension",
    "year_of_entry": "the Teilwert of those who entered late in a fiscal year",
    "waiting_period": "the waiting period at retirement",
    "promised_next_day": "promises dated the day after the valuation",
    "derived_rights": "leavers whose amount is derived",
}


def notice(code: str, key: str = "", **arguments: Any) -> Notice:
    """A warning. ``key`` is the census column or the run file's key that it speaks of."""
    return Notice(key, WARNINGS[code].format(**arguments))


def some(ids: Iterable[str], count: int) -> str:
    """The first few of so many ids."""
    first = [member for member, _ in zip(ids, range(EXAMPLES), strict=False)]
    return ", ".join(first) + (", …" if count > len(first) else "")
