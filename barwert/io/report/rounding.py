"""Rounds a table so that it adds up as printed."""

from collections.abc import Sequence

from barwert.io.report.document import MONEY, PLACES, Cell, Grid, Number


def units(cell: Number) -> int:
    """The figure as printed, counted in its last digit."""
    places = PLACES[cell.style]
    value = cell.value if cell.printed is None else cell.printed
    return int(round(round(value, places) * 10**places))  # noqa: RUF046


def _printed_as(cell: Number, count: int) -> Number:
    return cell._replace(printed=count / 10 ** PLACES[cell.style])


def _money(cell: Cell) -> Number | None:
    return cell if isinstance(cell, Number) and cell.style in MONEY else None


def _share_out(total: Number, parts: dict[int, Number], free: Sequence[int]) -> dict[int, Number]:
    """The parts that move by a last digit: those that their own rounding moved most the other way.

    A gap that rounding cannot explain stays, for all to see.
    """
    scale = 10 ** PLACES[total.style]
    gap = units(total) - sum(map(units, parts.values()))
    exact = abs(total.value - sum(part.value for part in parts.values())) * scale < 0.5
    if not (gap and free and exact):
        return {}
    step = 1 if gap > 0 else -1
    order = sorted(free, key=lambda row: step * (units(parts[row]) - parts[row].value * scale))
    moved = dict(parts)
    for turn in range(abs(gap)):
        row = order[turn % len(order)]
        moved[row] = _printed_as(moved[row], units(moved[row]) + step)
    return moved


def added_up(grid: Grid) -> Grid:
    """The table with its sums and differences true to the last digit. Totals keep their rounding.

    >>> from barwert.io.report.document import summed
    >>> thirds = [[Number(value, "amount")] for value in (0.333, 0.334, 0.333, 1)]
    >>> [units(cell) for (cell,) in added_up(summed("", [""], thirds)).rows]
    [33, 34, 33, 100]
    """
    rows = [list(row) for row in grid.rows]
    for total, listed, kept in grid.sums:
        fixed = {*kept, *grid.total_rows}
        for column, cell in enumerate(rows[total]):
            if whole := _money(cell):
                parts = {row: part for row in listed if (part := _money(rows[row][column]))}
                free = [row for row, part in parts.items() if part.value and row not in fixed]
                for row, part in _share_out(whole, parts, free).items():
                    rows[row][column] = part
    for difference in grid.differences:
        for cells in rows:
            result, first, second = (_money(cells[column]) for column in difference)
            if result:
                count = (units(first) if first else 0) - (units(second) if second else 0)
                cells[difference.column] = _printed_as(result, count)
    return grid._replace(rows=rows)
