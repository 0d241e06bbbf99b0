"""The simulation: against NumPy, against a year-end run, and its memory."""

from functools import partial

import numpy as np

import barwert
from barwert.simulation import Simulation, simulate
from benchmarks import workload
from benchmarks.processes import _barwert
from benchmarks.timing import Row, best_times

MEMBERS, PATHS = 1000, 10_000


def simulation(folder):
    drawn = _barwert(folder, MEMBERS, "simulate", "--paths", PATHS)
    ours, valued = best_times(drawn, _barwert(folder, MEMBERS), rounds=5)
    what = f"{MEMBERS:,} members on {PATHS:,} paths, four measures, against a year-end run"
    yield Row(what, f"{ours:.2f} s, {valued:.2f} s", ours / valued, at_most=5)
    most, least = _barwert(folder, 10 * MEMBERS, "simulate", "--paths", 2 * PATHS)(), drawn()
    what = "the simulation's memory for twenty times the lives"
    yield Row(what, f"{most:.0f} MB, {least:.0f} MB", most / least, at_most=1.5)


def simulation_peer():
    from benchmarks.peers import inputs, simulation_with_numpy

    run, census = workload.one_measure(), barwert.demo_census(MEMBERS)

    def with_numpy():
        given = inputs.assumptions(run), inputs.members(run, census)
        return simulation_with_numpy.simulate(*given, PATHS, [0.05, 0.5, 0.95])

    job = partial(simulate, run, census, paths=PATHS)
    spread, (values, _) = job().measures["ifrs"], with_numpy()
    assert abs(values.mean() - spread.expected) < 4 * spread.standard_error
    np.testing.assert_allclose(values.std(), spread.sd, rtol=0.04)
    risks = Simulation(mortality_level=0.05, mortality_trend=0.003, interest_volatility=0.006)
    shared = partial(simulate, run.replace(simulation=risks), census, paths=PATHS)
    jobs = job, partial(job, threads=1), with_numpy, shared
    ours, alone, theirs, risky = best_times(*jobs, rounds=3)
    lives = MEMBERS * PATHS / 1e6
    measured = f"{lives / ours:.3g} against {lives / theirs:.3g} million lives a second"
    yield Row("the simulation of one measure, against NumPy", measured, theirs / ours, 10)
    yield Row("the same on one thread", f"{alone:.2f} s, {theirs:.2f} s", theirs / alone)
    what = "the simulation with random mortality and interest, time against none"
    yield Row(what, f"{risky:.2f} s, {ours:.2f} s", risky / ours)
