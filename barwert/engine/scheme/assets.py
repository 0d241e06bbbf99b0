"""Assets carried forward: contributions come at a year's start, and benefits in its middle."""

from typing import NamedTuple, TypeVar

import numpy as np

from barwert.engine.closing.assets import pledged
from barwert.engine.closing.balance import Position
from barwert.engine.closing.entities import in_proportion
from barwert.engine.scheme.courses import Carrier, Courses, yearly
from barwert.engine.scheme.parts import Parts
from barwert.engine.settings.projection import Projection
from barwert.kernels.layout import Floats

Amounts = TypeVar("Amounts", float, Floats)


def _grown(assets: Amounts, paid_in: Amounts, paid_out: Amounts, rate: float) -> Amounts:
    return (assets + paid_in) * (1 + rate) - paid_out * (1 + rate / 2)


def _paid_by_assets(settings: Projection) -> float:
    return 1.0 if settings.benefits_from_assets is None else settings.benefits_from_assets


def _contributions(settings: Projection, share: Floats, cost: Floats, payroll: Floats) -> Floats:
    """By entity and year. Each entity gets its ``share`` of a given amount."""
    given = settings.contributions
    paid_in = cost if given == "service_cost" else np.outer(share, yearly(given, cost.shape[1]))
    return paid_in + settings.contribution_rate * payroll


def fund(carrier: Carrier, courses: Courses, opening: float) -> dict[str, Floats]:
    """All assets as one fund, which turns into a debt when it runs out."""
    settings, rate = carrier.settings, carrier.settings.asset_return or 0.0
    cost, payroll = courses.moves[carrier.like].service_cost, courses.people["payroll"]
    (paid_in,) = _contributions(settings, np.ones(1), cost.sum(0)[None], payroll.sum(0)[None])
    paid_out = _paid_by_assets(settings) * courses.people["benefits"].sum(axis=0)
    assets = np.full(paid_in.size, opening if settings.assets is None else settings.assets)
    for k in range(assets.size - 1):
        assets[k + 1] = _grown(assets[k], paid_in[k], paid_out[k], rate)
    earned = rate * (assets + paid_in - paid_out / 2)
    return {"assets": assets, "contributions": paid_in, "asset_return": earned}


class PlanAssets(NamedTuple):
    """The plan assets of one set of books. The last index is the balance date, or the year."""

    #: By part; a person's assets stand with the first of their parts. None without any.
    pledged: Floats | None
    #: By entity, as are the others.
    pooled: Floats
    contributions: Floats
    benefits_paid: Floats


def plan_assets(
    measure: str,
    carrier: Carrier,
    parts: Parts,
    courses: Courses,
    today: list[Position],
    years: int,
) -> PlanAssets:
    """Pledged assets pay their person's pensions, and pooled ones the others, while they last."""
    settings, key = carrier.settings, f"{measure}.assets"
    rates = carrier.discounts[False]["ifrs" if carrier.run.ifrs else "hgb"].rates
    if settings.asset_return is not None:
        rates = np.full_like(rates, settings.asset_return)

    def by_entity(values: Floats) -> Floats:
        return np.transpose([parts.by_entity(values[:, k]) for k in range(years)])

    funded = np.array([key in position.given for position in today])
    pooled = np.zeros((len(today), years + 1))
    pooled[:, 0] = [position.given.get(key, 0.0) for position in today]
    cost = by_entity(courses.moves[carrier.like].service_cost * ~parts.awards[:, None])
    share = in_proportion(1.0, pooled[:, 0], funded)
    paid_in = _contributions(settings, share, cost, by_entity(courses.people["payroll"]))
    paid_in *= funded[:, None]

    size, held = parts.pledge.size, pledged(parts.today, measure)
    first = np.unique(parts.pledge, return_index=True)[1][parts.pledge]
    own, paid_out = np.zeros((size, years + 1)), np.zeros_like(paid_in)
    if held is not None:
        own[:, 0] = np.bincount(first, held, size)
    due = _paid_by_assets(settings) * courses.moves[measure].benefits * ~parts.awards[:, None]
    for k, rate in enumerate(rates[:years].tolist()):
        owed = np.bincount(first, due[:, k], size).astype(np.float64)
        own[:, k + 1], paid = _while_they_last(own[:, k], np.zeros(size), owed, rate)
        rest = parts.by_entity(owed - paid)
        pooled[:, k + 1], more = _while_they_last(pooled[:, k], paid_in[:, k], rest, rate)
        paid_out[:, k] = parts.by_entity(paid) + more
    return PlanAssets(None if held is None else own, pooled, paid_in, paid_out)


def _while_they_last(
    assets: Floats, paid_in: Floats, due: Floats, rate: float
) -> tuple[Floats, Floats]:
    """The assets a year on, and what they have paid."""
    paid = np.minimum(due, (assets + paid_in) * (1 + rate) / (1 + rate / 2))
    return np.maximum(_grown(assets, paid_in, paid, rate), 0.0), paid
