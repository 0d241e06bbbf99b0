"""Tables add up as printed, and no figure moves far for it."""

import random
from decimal import Decimal

import pytest

from barwert.io.report.document import Difference, Number, Sum, summed
from barwert.io.report.language import Language
from barwert.io.report.rounding import added_up

T = Language("en")


def table(values, **more):
    rows = [["", *(Number(v, "amount") for v in (a, b, a - b))] for a, b in values]
    totals = (Number(sum(row[column].value for row in rows), "amount") for column in (1, 2, 3))
    return summed("", [""] * 4, [*rows, ["", *totals]], differences=[Difference(3, 1, 2)], **more)


def printed(grid):
    return [[Decimal(T.show(cell).replace(",", "")) for cell in row[1:]] for row in grid.rows]


@pytest.mark.parametrize("label", ["", "Rounding"])
def test_random_tables_add_up_down_and_across(label):
    draw = random.Random(1)
    for _ in range(200):
        size = 10 ** draw.randrange(10)
        values = [
            (draw.uniform(-size, size), draw.choice([0, draw.uniform(0, size)]))
            for _ in range(draw.randint(1, 30))
        ]
        grid = table(values, rounding_row=label)
        own, (*parts, total) = printed(grid), printed(added_up(grid))
        assert [sum(column) for column in zip(*parts, strict=True)] == total
        assert all(a - b == difference for a, b, difference in [*parts, total])
        assert total[:2] == own[-1][:2]
        for before, after, given in zip(own, parts, values, strict=False):
            for column in (0, 1):
                may_move = Decimal("0.01") if given[column] and not label else 0
                assert abs(after[column] - before[column]) <= may_move


def test_the_largest_free_part_can_take_the_whole_difference():
    values = [(900.004, 0), (1.004, 0), (50.004, 0), (2.004, 0)]
    grid = table(values, sums=[Sum(-1, range(4), fixed=[0], to_largest=True)])
    assert [str(row[0]) for row in printed(added_up(grid))] == [
        "900.00",
        "1.00",
        "50.02",
        "2.00",
        "953.02",
    ]


def test_a_gap_that_is_no_rounding_is_not_hidden():
    rows = [["", Number(value, "amount")] for value in (1.0, 2.0, 3.02)]
    assert added_up(summed("", ["", ""], rows)).rows == rows
