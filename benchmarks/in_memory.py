"""Comparisons within this process: peers, cores, plan features and individual vectors."""

import hashlib
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np

import barwert
from barwert.engine.common.threads import thread_count
from benchmarks import workload
from benchmarks.timing import Row, all_times, best_times

MEMBERS = 1_000_000


@cache
def _census():
    return barwert.demo_census(MEMBERS).combine_chunks()


def _rate(seconds, members=MEMBERS):
    return f"{members / seconds / 1e6:.3g} M/s"


def peers():
    from benchmarks.peers import inputs, with_heavylight, with_numpy

    run, census = workload.one_measure(), _census()
    members = barwert.value(run, census).members
    figures = np.stack([members[f"ifrs_{figure}"] for figure in barwert.Figures._fields])

    def valued_by(peer):
        return peer.value(inputs.assumptions(run), inputs.members(run, census))

    for name, peer, rounds, target in (
        ("heavylight", with_heavylight, 7, 100),
        ("NumPy", with_numpy, 20, 10),
    ):
        np.testing.assert_allclose(valued_by(peer), figures, rtol=1e-9, atol=1e-5)
        jobs = partial(barwert.value, run, census), partial(valued_by, peer)
        ours, theirs = best_times(*jobs, rounds=rounds)
        measured = f"{_rate(ours)} against {_rate(theirs)}"
        yield Row(f"one measure in memory, against {name}", measured, theirs / ours, target)


def _hashes(threads):
    """Work that shares nothing, to show what a second core is worth on this machine."""
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(partial(hashlib.pbkdf2_hmac, "sha512", b"", b""), [100_000] * 8))


def cores():
    job = partial(barwert.value, workload.four_measures(), _census())
    jobs = [partial(work, threads=threads) for work in (job, _hashes) for threads in (1, 2)]
    times = np.array(all_times(*jobs, rounds=20))
    for what, (one, two), target in (
        ("four measures, two cores against one", times[:2], 1.7),
        ("independent hashes, the same", times[2:], None),
    ):
        yield Row(what, f"{min(two):.2f} s, {min(one):.2f} s", min(one) / min(two), target)
        yield Row(f"{what}: the median round", "", float(np.median(one / two)), target)


def features():
    kinds = {
        "a maximum": ({"maximum": 12_000}, 2),
        "attribution by formula": ({"attribution": "formula"}, None),
        "no disability pension": ({"disability": 0}, None),
    }
    runs = [workload.one_measure(), *(workload.with_plan_terms(**k[0]) for k in kinds.values())]
    plain, *others = best_times(*(partial(barwert.value, run, _census()) for run in runs), rounds=7)
    for (name, (_, most)), seconds in zip(kinds.items(), others, strict=True):
        what = f"plans with {name}, time against plain ones"
        yield Row(what, _rate(seconds), seconds / plain, at_most=most)


def vectors():
    run, actives, benefits = workload.individual_vectors(_census())
    arrays = [benefits.retirement, benefits.disability, benefits.death]
    threads = thread_count(None)
    pieces = [piece for array in arrays for piece in np.array_split(array.ravel(), threads)]

    def stream():
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(np.max, pieces))

    ours, streamed = best_times(
        partial(barwert.value, run, actives, benefits=benefits), stream, rounds=5
    )
    size = sum(array.nbytes for array in arrays) / 1e9
    measured = f"{_rate(ours, actives.num_rows)}; {size / ours:.1f} of {size / streamed:.1f} GB/s"
    yield Row("individual vectors, against memory bandwidth", measured, streamed / ours)
