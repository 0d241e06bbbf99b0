"""Rounds a table so that it adds up as printed."""

from collections.abc import Collection
from itertools import cycle, islice
from math import fsum

from barwert.io.report.document import MONEY, PLACES, Cell, Grid, Number, Sum


def units(cell: Number) -> int:
    """The figure as printed, counted in its last digit."""
    places = PLACES[cell.style]
    value = cell.value if cell.printed is None else cell.printed
    return int(round(round(value, places) * 10**places))  # noqa: RUF046


def _printed_as(cell: Number, count: int) -> Number:
    return cell._replace(printed=count / 10 ** PLACES[cell.style])


def _money(cell: Cell) -> Number | None:
    return cell if isinstance(cell, Number) and cell.style in MONEY else None


def _gap(total: Number, parts: Collection[Number]) -> int:
    """What rounding leaves between a total and its parts. Any other gap stays, for all to see."""
    unexplained = abs(total.value - fsum(part.value for part in parts)) * 10 ** PLACES[total.style]
    return units(total) - sum(map(units, parts)) if unexplained < 0.5 else 0


def _shared_out(gap: int, parts: dict[int, Number], to_largest: bool) -> dict[int, Number]:
    """Move by a last digit those parts that their own rounding moved most the other way."""
    step = 1 if gap > 0 else -1

    def moved(row: int) -> float:
        return float(step * (units(parts[row]) - parts[row].value * 10 ** PLACES[parts[row].style]))

    order = (
        [max(parts, key=lambda row: abs(parts[row].value))]
        if to_largest
        else sorted(parts, key=moved)
    )
    for row in islice(cycle(order), abs(gap)):
        parts[row] = _printed_as(parts[row], units(parts[row]) + step)
    return parts


def added_up(grid: Grid) -> Grid:
    """The table with its sums and differences true to the last digit. Totals keep their rounding.

    >>> from barwert.io.report.document import summed
    >>> thirds = [[Number(value, "amount")] for value in (0.333, 0.334, 0.333, 1)]
    >>> [units(cell) for (cell,) in added_up(summed("", [""], thirds)).rows]
    [33, 34, 33, 100]
    """
    rows = [list(row) for row in grid.rows]
    left: list[Cell] = [None] * len(rows[0]) if rows else []
    for total, listed, fixed, to_largest in grid.sums:
        kept = {*fixed, *grid.total_rows}
        for column, cell in enumerate(rows[total]):
            parts = {row: part for row in listed if (part := _money(rows[row][column]))}
            if not ((whole := _money(cell)) and (gap := _gap(whole, parts.values()))):
                continue
            moving = {
                row: part
                for row, part in parts.items()
                if part.value and row not in grid.total_rows
            }
            free = {row: part for row, part in moving.items() if row not in kept} or moving
            if grid.rounding_row or not free:
                left[column] = _printed_as(Number(0, whole.style), gap)
                continue
            for row, part in _shared_out(gap, free, to_largest).items():
                rows[row][column] = part
    if grid.rounding_row and any(left):
        zeros = (_money(cell) and Number(0, "amount") for cell in rows[-1])
        rows.insert(
            -1, [grid.rounding_row, *(a or b for a, b in list(zip(left, zeros, strict=True))[1:])]
        )
        grid = grid._replace(sums=[Sum(-1, range(len(rows) - 1))])
    for difference in grid.differences:
        for cells in rows:
            result, first, second = (_money(cells[column]) for column in difference)
            if result:
                count = (units(first) if first else 0) - (units(second) if second else 0)
                cells[difference.column] = _printed_as(result, count)
    return grid._replace(rows=rows)
