from math import fsum

import pytest
from pytest import approx

import barwert

from .helpers import census, run_of


@pytest.fixture
def years(tmp_path):
    """Values 2026 and then 2027, and checks that the reconciliation closes."""

    def both(before, after, settings, changes=None, **options):
        barwert.value(run_of(**settings), census(*before), out=tmp_path / "2026")
        run = run_of(2027, **settings | (changes or {}))
        result = barwert.value(run, census(*after), previous=tmp_path / "2026", **options)
        for one in result.reconciliation.values():
            assert fsum(one.movements) == approx(one.closing - one.opening, abs=1e-8)
            assert fsum(one.experience) == approx(one.movements.experience, abs=1e-8)
        return result

    return both
