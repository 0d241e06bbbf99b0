"""From the paths to what a simulation reports."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from barwert.engine.common.threads import in_order
from barwert.engine.settings.run import Run
from barwert.engine.simulation.blocks import PAYMENT_PATHS, Block, Drawn, Simulator
from barwert.engine.valuation.basis import first_year
from barwert.kernels.layout import YEARS, Floats

PROBABILITIES = (0.005, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.995)
PAYMENT_PROBABILITIES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
#: ``map``, on threads or on a cluster.
Mapper = Callable[[Simulator, Iterable[Block]], Iterator[Drawn]]


@dataclass(frozen=True)
class Spread:
    """The present value of all benefits under one measure."""

    #: The valuation's own figure, ``pv_benefits``.
    expected: float
    mean: float
    sd: float
    #: Of the mean.
    standard_error: float
    #: By probability, the amount that suffices on at least that share of the paths.
    quantiles: dict[float, float]
    #: The quantile at the run's ``probability``.
    sufficient: float
    #: The share of the paths on which ``expected`` suffices.
    expected_suffices: float
    #: By source of risk, what it adds to the variance of those before it, as a share of the whole.
    variance_shares: dict[str, float]
    #: Each path's.
    present_values: Floats = field(repr=False)


@dataclass(frozen=True)
class Simulated:
    """What :func:`barwert.simulation.simulate` returns."""

    run: Run = field(repr=False)
    members: int
    paths: int
    seed: int
    probability: float
    measures: dict[str, Spread]
    #: ``measure``, ``year`` (0 is the coming one), ``calendar_year``, ``mean``, and ``q0.05`` etc.
    payments: pa.Table = field(repr=False)
    rejected: pa.Table = field(repr=False)
    warnings: tuple[str, ...]
    notice: str | None


def _quantiles(ordered: Floats, probabilities: Sequence[float]) -> Floats:
    """Of values sorted along the last axis, the least not exceeded with each probability."""
    ranks = np.ceil(np.round(np.multiply(probabilities, ordered.shape[-1]), 6)).astype(int)
    return ordered[..., np.maximum(ranks - 1, 0)].T


def _spread(simulator: Simulator, measure: str, by_source: Floats) -> Spread:
    values, probability = by_source[-1].copy(), simulator.settings.probability
    variances = (by_source - by_source[:, :1]).var(axis=1, ddof=1)  # exactly 0 where all are equal
    shares = np.diff(variances, prepend=0.0) / (variances[-1] or np.inf)
    wanted, sd = sorted({*PROBABILITIES, probability}), float(np.sqrt(variances[-1]))
    quantiles = dict(zip(wanted, _quantiles(np.sort(values), wanted).tolist(), strict=True))
    expected = simulator.expected[measure]
    return Spread(
        expected=expected,
        mean=float(values.mean()),
        sd=sd,
        standard_error=sd / values.size**0.5,
        quantiles=quantiles,
        sufficient=quantiles[probability],
        expected_suffices=float(np.mean(values <= expected + 0.005)),
        variance_shares=dict(zip(simulator.sources[measure], shares.tolist(), strict=True)),
        present_values=values,
    )


def _payments(run: Run, measure: str, paid: Floats, threads: int) -> pa.Table:
    paid = paid[: np.flatnonzero(paid.any(axis=1)).max(initial=0) + 1]
    years, mean = np.arange(len(paid)), paid.mean(axis=1).round(2)
    list(in_order(np.ndarray.sort, np.array_split(paid, threads), threads))
    quantiles = zip(PAYMENT_PROBABILITIES, _quantiles(paid, PAYMENT_PROBABILITIES), strict=True)
    columns = {"year": years, "calendar_year": first_year(run) + years, "mean": mean}
    columns |= {f"q{probability}": row for probability, row in quantiles}
    return pa.table({"measure": [measure] * len(paid), **columns})


def spreads(
    simulator: Simulator,
    mapper: Mapper,
    threads: int,
    progress: Callable[[int, int | None], None] | None,
) -> tuple[dict[str, Spread], pa.Table]:
    """Each measure's present values, and all payments. One measure's paths are held at a time."""
    run, paths = simulator.run, simulator.settings.paths
    results = mapper(simulator, (b for name in run.measures for b in simulator.blocks(name)))
    measures, tables = {}, []
    for done, name in enumerate(run.measures):
        values = np.empty((len(simulator.sources[name]), paths))
        paid, years = np.zeros((YEARS, min(paths, PAYMENT_PATHS))), 1
        for block in simulator.blocks(name):
            own, drawn = slice(block.paths.start, block.paths.stop), next(results)
            values[:, own], paid[: len(drawn.payments), own] = drawn
            years = max(years, len(drawn.payments))
            if progress:
                progress(done * paths + own.stop, len(run.measures) * paths)
        measures[name] = _spread(simulator, name, values)
        tables.append(_payments(run, name, paid[:years], threads))
    return measures, pa.concat_tables(tables)
