"""Turnover rates as companies state them: by bands of age, by service, or in a grid of both."""

import re
from collections.abc import Sequence
from itertools import pairwise

from barwert.engine.common.errors import InputError
from barwert.engine.settings.table_file import TableFile
from barwert.engine.tables.checks import MAX_AGE
from barwert.engine.tables.steps import between_ages
from barwert.engine.tables.turnover import Turnover, checked_turnover
from barwert.io.reading.texts import BLANKS
from barwert.io.reading.words import key
from barwert.io.tables.cells import MAX_ROWS
from barwert.io.tables.headers import TURNOVER
from barwert.io.tables.labels import Band, band, years_of
from barwert.io.tables.layout import Record
from barwert.io.tables.sheets import Found, find_records
from barwert.io.tables.units import floats, to_columns
from barwert.messages import say

#: A grid may be blank where the service would have begun before the second of these ages.
#: From the first on, that is worth a warning.
_EARLY_ENTRY_AGE, _USUAL_ENTRY_AGE = 20, 25
_YOUNGEST = 14


def turnover_of(setting: TableFile) -> Turnover:
    """The rates of a setting's files, with a row for each age and first year of service."""
    found = find_records(setting, TURNOVER)
    headers, expected = found.headers, set(map(key, setting.ignore))
    for record in found.records:
        _join_ends(record)
    is_grid = headers.is_grid
    unread = [h for h in (headers.ignored if is_grid else headers.rivals) if key(h) not in expected]
    if bands := [header for header in unread if is_grid and re.search(r"\d", header)]:
        headers.faults.append(
            f"{bands[0]!r:.40} is no band such as 5-9; rewrite it, or list it in ignore"
        )
    elif unread:
        listed = ", ".join(f"{header!r:.40}" for header in dict.fromkeys(unread[:20]))
        headers.assumed.append(say("unread_turnover_columns", headers=listed))
    if not any("rate" in record.cells for record in found.records) and headers.ignored:
        headers.faults.append(
            f"no header is known as the rate; name one of {', '.join(headers.ignored)[:300]} "
            "with columns = { rate = … }"
        )
    if is_grid:
        _settle_axes(found)
    _spell_out(found, "service")
    _spell_out(found, "age")
    if is_grid:
        _drop_blanks(found)
    read = to_columns(found, setting)
    rates = read.checked(checked_turnover)
    if read.signs.get("rate") == "%" and 0 < floats(rates["rate"]).max() <= 0.01:
        headers.assumed.append(say("low_turnover"))
    observed = "leavers" in map(key, headers.ignored)  # by barwert turnover: its gaps are no steps
    if setting.between or not observed:
        rates, assumed = between_ages(rates, setting.between)
        headers.assumed += assumed
    turnover = Turnover(rates, found.short_name)
    turnover._assumed = tuple(dict.fromkeys(headers.assumed))
    return turnover


def _join_ends(record: Record) -> None:
    """Make one label of columns such as "from" and "to". Without an age, a row holds for all."""
    cells = record.cells
    for axis in TURNOVER.axes:
        if not cells.keys() & {f"{axis}_from", f"{axis}_to"}:
            continue
        ends = (cells.pop(f"{axis}_from", cells.get(axis, "")), cells.pop(f"{axis}_to", ""))
        low, high = ("" if end in BLANKS else end for end in ends)
        if high.isdecimal():
            high = str(min(int(high[:4]), MAX_AGE))  # 999 stands for no end
        if low and not low.isdigit() and not high:
            cells[axis] = low
        else:
            cells[axis] = (
                f"{low}-{high}"
                if low and high
                else f"from {low}"
                if low
                else f"to {high}" * bool(high)
            )
    cells.setdefault("age", "all")


def _settle_axes(found: Found) -> None:
    """A grid's corner names both axes in either order. Service is the one that starts near 0."""
    age, service = (
        min(
            (b.low or b.high or 0 for r in found.records if (b := band(r.cells.get(axis, "")))),
            default=0,
        )
        for axis in TURNOVER.axes
    )
    if age < _YOUNGEST <= service and all("service" in r.cells for r in found.records):
        for cells in (record.cells for record in found.records):
            cells["age"], cells["service"] = cells["service"], cells["age"]


def _spell_out(found: Found, axis: str) -> None:
    """Replace bands by each of their ages, or by their first year of service."""
    other = "service" if axis == "age" else "age"

    def series_of(record: Record) -> tuple[str | None, ...]:
        return record.cells.get("sex"), record.cells.get(other)

    series: dict[tuple[str | None, ...], dict[Band, str]] = {}
    for record in found.records:
        if years := band(text := record.cells.get(axis, "")):
            series.setdefault(series_of(record), {})[years] = " ".join(text.split())
    spelt = {}
    for name, labels in series.items():
        spelt[name], doubtful = years_of(labels)
        found.headers.assumed += _remarks(axis, labels, spelt[name], doubtful)
    records: list[Record] = []
    for record in found.records:
        if years := band(record.cells.get(axis, "")):
            each = spelt[series_of(record)][years][: 1 if axis == "service" else None]
            records += [record._replace(cells=record.cells | {axis: str(n)}) for n in each]
        else:
            records.append(record)
        if len(records) > MAX_ROWS:
            raise InputError(
                f"{found.name}: its bands make more than the limit of {MAX_ROWS:,} rows"
            )
    found.records = records
    if axis == "service":
        for name, years_by_band in spelt.items():
            spans = sorted(
                (years_by_band[b].start, years_by_band[b].stop, t) for b, t in series[name].items()
            )
            found.headers.faults += [
                f"the bands of service {a[2]!r} and {b[2]!r} overlap"
                for a, b in pairwise(spans)
                if a[1] > b[0]
            ]


def _remarks(
    axis: str, labels: dict[Band, str], years: dict[Band, range], doubtful: Sequence[Band]
) -> list[str]:
    """What the labels of one series of bands leave open."""
    remarks: list[str] = []
    if axis == "service":
        doubtful = [*doubtful, *(b for b in labels if b.over and years[b].start != b.low)]
        starts = {span.start for span in years.values()}
        closed = (b for b in labels if not b.single and b.high is not None and years[b].stop <= 50)
        remarks += [
            say("band_extended", label=labels[b]) for b in closed if years[b].stop not in starts
        ]
    for b in doubtful[:1]:
        first, last = years[b].start, years[b].stop - 1
        span = {"axis": axis, "label": labels[b], "first": first, "last": last}
        remarks.append(say("open_band_read" if last == MAX_AGE else "band_read", **span))
    return remarks


def _drop_blanks(found: Found) -> None:
    """A grid's blank cell is no fault at a rare length of service: the shorter one's rate holds."""
    kept = []
    for record in found.records:
        age, service = record.cells.get("age", ""), record.cells.get("service", "")
        is_blank = record.cells.get("rate", "0") in BLANKS and len(age + service) < 7
        is_blank &= age.isdecimal() and service.isdecimal() and service != "0"
        entry_age = int(age) - int(service) if is_blank else MAX_AGE
        if entry_age >= _USUAL_ENTRY_AGE:
            kept.append(record)
        elif entry_age >= _EARLY_ENTRY_AGE:
            found.headers.assumed.append(say("blanks_carried_on"))
    found.records = kept
