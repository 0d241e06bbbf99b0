"""Assets that serve one person: what is pledged to them, and the policies that reinsure them."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Finding
from barwert.engine.closing.entities import is_given
from barwert.engine.closing.segments import Rows, per_person, share
from barwert.engine.closing.variants import varied
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats, Mask

Amounts = TypeVar("Amounts", float, Floats)

#: The members' columns from which ``pledges`` works; under an asset ceiling also the DBO.
PLEDGE_COLUMNS = (
    *("assets", "assets_cost", "hgb_obligation", "hgb_before_1987", "hgb_reinsurance"),
    *("hgb_pledged_policies", "ifrs_pledged_policies"),
)


def recognised(run: Run, figures: Mapping[str, Amounts], measure: str = "hgb") -> Amounts:
    """The obligation that the HGB balance sheet holds before netting, of one row or of many."""
    amount = figures[f"{measure}_obligation"]
    if f"{measure}_reinsurance" in figures:
        amount = amount + figures[f"{measure}_reinsurance"]
    if run.hgb and run.hgb.before_1987 == "left_out" and f"{measure}_before_1987" in figures:
        amount = amount - figures[f"{measure}_before_1987"]
    return amount


def policy_basis_run(run: Run) -> Run | None:
    """The HGB measure on the policies' rate and table, where the run gives them."""
    if not (run.hgb and (policies := run.hgb.reinsurance)) or policies.interest is None:
        return None
    hgb = run.hgb.model_copy(update={"interest": policies.interest, "interest_7y": None})
    return varied(run, ["hgb"], hgb=hgb, table=policies.table or run.table)


def asset_faults(census: CensusColumns) -> Iterator[Finding]:
    """Rows whose assets or policy cannot be used."""
    hgb = census.run.hgb
    for column, needed in (("assets_cost", "assets"), ("policy_obligation", "policy_value")):
        if census.has(column):
            lacking = (census.number(column) > 0) & census.blank(needed)
            yield Finding(lacking, needed, "needed_by", column=column)
    for column in filter(census.has, ("assets", "policy_value")):
        yield Finding(
            (census.number(column) > 0) & census.in_award_plan, column, "assets_for_award"
        )
    if hgb and census.has("policy_value"):
        insured = census.number("policy_value") > 0
        if hgb.reinsurance is None:
            yield Finding(insured, "policy_value", "no_primacy")
        elif hgb.reinsurance.interest is None:
            yield Finding(
                insured & census.blank("policy_obligation"),
                "policy_obligation",
                "no_policy_obligation",
            )


def matched_share(census: CensusColumns, on_policy_basis: Floats | None) -> tuple[Floats, Floats]:
    """The share of each promise that its policy matches, and that share on the policy's basis."""
    whole = census.number("policy_obligation")
    whole = np.where(np.isnan(whole), 0.0 if on_policy_basis is None else on_policy_basis, whole)
    matched = np.minimum(census.number("policy_value", 0), whole)
    return share(matched, whole), matched


def reinsurance_columns(
    census: CensusColumns,
    figures: Mapping[str, Floats],
    matched: tuple[Floats, Floats],
    on_balance_sheet: Mask,
) -> dict[str, Floats]:
    """IDW RH FAB 1.021: matched payments have one value on both sides of the balance sheet.

    That is the policy's value under the Aktivprimat, and the provision's under the Passivprimat.
    Over-insurance stays at the policy's value.
    """
    run, value = census.run, census.number("policy_value", 0)
    policies = run.hgb and run.hgb.reinsurance
    pledged = census.number("policy_pledged", policies.pledged if policies else True) == 1
    columns = {"ifrs_pledged_policies": value * pledged} if run.ifrs else {}
    if not policies:
        return columns
    part, at_policy_value = matched

    def gap(measure: str) -> Floats:
        return (at_policy_value - part * figures[f"{measure}_obligation"]) * on_balance_sheet

    if policies.primacy == "asset":
        columns |= {f"{m}_reinsurance": gap(m) for m in ("hgb", "hgb7") if m in run.measures}
    else:
        value = value - gap("hgb")
    return columns | {"hgb_pledged_policies": value * pledged, "hgb_policies": value * ~pledged}


def pledged(columns: Mapping[str, Floats], measure: str) -> Floats | None:
    """Each row's plan assets under ``hgb`` or ``ifrs``; None if the census has none."""
    assets, policies = columns.get("assets"), columns.get(f"{measure}_pledged_policies")
    if assets is None:
        return policies
    assets = np.fmax(assets, 0.0)  # a blank cell is NaN
    return assets if policies is None else assets + policies


def _netted(rows: Rows, persons: NDArray[np.intp] | None, assets: Floats, owed: Floats) -> Floats:
    """The part of each row's obligation that its person's assets cover. Awards have none."""
    if persons is None:
        return np.minimum(assets, owed)
    owed = owed * ~rows.segments.awards
    held, debts = per_person(persons, assets), per_person(persons, owed)
    covered: Floats = np.minimum(held, debts) * share(owed, debts)
    return covered


def pledges(run: Run, rows: Rows, persons: NDArray[np.intp] | None) -> dict[str, Floats]:
    """``sums[entity, kind]`` of what is pledged. It covers that person's obligations alone.

    ``persons`` is None if nobody has several rows.
    """
    sums, total, columns = {}, rows.segments.total, rows.columns
    if run.ifrs and (assets := pledged(columns, "ifrs")) is not None:
        sums["ifrs_pledged"] = total(assets)
        if is_given(run, "ifrs.asset_ceiling"):
            sums["ifrs_netted"] = total(_netted(rows, persons, assets, columns["ifrs_obligation"]))
    if not run.hgb or (assets := pledged(columns, "hgb")) is None:
        return sums
    owed = recognised(run, columns)
    held = assets if persons is None else per_person(persons, assets)
    sums["hgb_pledged"] = total(assets)
    sums["hgb_netted"] = total(_netted(rows, persons, assets, owed))
    sums["hgb_secured"] = total(owed * (held > 0))
    if "assets" in columns:
        value = columns["assets"]
        gain = value - columns.get("assets_cost", np.nan)
        unknown = np.isnan(gain)
        sums["hgb_without_cost"] = total(np.fmax(value, 0.0) * unknown)
        if "assets_cost" in columns:
            gain[unknown] = 0.0
            sums["hgb_above_cost"], sums["hgb_gain"] = total(gain), total(np.maximum(gain, 0.0))
    return sums


def repeated_assets(rows: Rows, persons: NDArray[Any]) -> Rows:
    """A row of each person whose assets seem to be repeated with each promise."""
    funded = np.flatnonzero(rows.columns["assets"] > 0)
    funded = funded[np.lexsort((rows.columns["assets"][funded], persons[funded]))]
    again = (np.diff(persons[funded]) == 0) & (np.diff(rows.columns["assets"][funded]) == 0)
    twice = funded[1:][again]
    return rows._replace(columns={}).take(twice[np.unique(persons[twice], return_index=True)[1]])
