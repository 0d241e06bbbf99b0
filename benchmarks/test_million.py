"""One million members of the demo workforce, in memory: ``python -m pytest benchmarks``."""

import pytest

import barwert
from benchmarks import workload

MEMBERS = 1_000_000


@pytest.fixture(scope="module")
def census():
    return barwert.demo_census(MEMBERS).combine_chunks()


def measured(benchmark, run, census, **options):
    result = benchmark.pedantic(barwert.value, (run, census), options, rounds=5, warmup_rounds=1)
    assert result.members.num_rows == census.num_rows
    if benchmark.stats:
        benchmark.extra_info["members_per_second"] = census.num_rows / benchmark.stats["min"]


def test_ifrs(benchmark, census):
    measured(benchmark, workload.one_measure(), census)


def test_tax(benchmark, census):
    measured(benchmark, workload.four_measures().replace(hgb=None, ifrs=None), census)


def test_four_measures_with_cash_flows(benchmark, census):
    measured(benchmark, workload.four_measures(), census, cashflows=True)


def test_ifrs_attributed_by_formula(benchmark, census):
    measured(benchmark, workload.with_plan_terms(attribution="formula"), census)


def test_ifrs_with_a_maximum(benchmark, census):
    measured(benchmark, workload.with_plan_terms(maximum=12_000), census)


def test_ifrs_on_individual_vectors(benchmark, census):
    run, actives, benefits = workload.individual_vectors(census)
    measured(benchmark, run, actives, benefits=benefits)
