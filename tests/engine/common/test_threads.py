"""Jobs that are begun early give what they would have given later."""

from functools import partial

import pytest

from barwert.engine.common.threads import begun


@pytest.mark.parametrize("count", [0, 2, 5, 9])
def test_begun_jobs_keep_their_order_and_number(count):
    jobs = (partial(pow, number, 2) for number in range(5))
    assert [job() for job in begun(jobs, count)] == [0, 1, 4, 9, 16]


def test_an_early_error_waits_for_its_turn():
    jobs = begun((partial(divmod, 6, number) for number in (2, 0, 3)), 3)
    assert next(jobs)() == (3, 0)
    with pytest.raises(ZeroDivisionError):
        next(jobs)()
