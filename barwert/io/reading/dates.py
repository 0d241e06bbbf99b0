"""Dates in every usual spelling.

A column has few distinct dates however long it is, so each is parsed once.
"""

import calendar
import datetime
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.common.arrays import filled, from_values, text_bytes, values_of, with_bytes
from barwert.engine.settings.reading import Reading
from barwert.io.reading.cells import Parsed, Reason, Rows
from barwert.io.reading.evidence import (
    FULL_YEAR,
    OPEN,
    POINTS_MDY,
    SHORT_YEAR,
    Evidence,
    Tally,
)
from barwert.io.reading.texts import BLANKS, SPACE, as_text, unreadable
from barwert.io.reading.times import LATE, from_timestamps
from barwert.io.reading.words import fold
from barwert.messages import say

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = datetime.date(1899, 12, 30).toordinal() - _EPOCH
_EARLIEST = datetime.date(1800, 1, 1).toordinal() - _EPOCH
#: Days of the year 9999 stand for "none".
_NEVER = datetime.date(9999, 1, 1).toordinal() - _EPOCH
_IMPOSSIBLE = -(2**31)
#: Excel's day numbers for 1906 to 2119. A smaller number is more likely a year or an age.
_SERIALS = range(2200, 80_000)

#: Day 0 as Excel and databases show it, and the other ways in which exports say "no date".
_NO_DATE = re.compile(
    r"0{8}|00:00:00|00[./]00[./]0000|0000-00-00|00\.01\.1900|1/0/1900|99\.99\.9999|\. *\."
)
#: What people type for an exit that has not happened.
_NO_EXIT = ("noch taetig", "noch aktiv", "noch beschaeftigt", "unbefristet", "still employed")
#: With fewer dates than this that need the month first, they are slips in a German column.
_FEW_SLIPS = 3
#: The form of dates without a day.
MONTH_ONLY = "month and year"
#: The day taken for them. A birth may be any day; service starts and ends with a month.
_DAYS_TAKEN = {"birth_date": 15, "spouse_birth_date": 15, "exit_date": 31}
#: Dates that name a day by its end, so that 23:59:59 belongs to it.
_ENDS = ("exit_date", "death_date")

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            *("jan januar january jaenner", "feb februar february", "mar mrz maer maerz march"),
            *("apr april", "may mai", "jun juni june", "jul juli july", "aug august"),
            *("sep sept september", "oct okt october oktober", "nov november"),
            "dec dez december dezember",
        ),
        1,
    )
    for name in names.split()
}
_TIME = re.compile(
    r"(?:t|,? {1,3})(\d\d?:\d\d)(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m|uhr)?"
    r" ?(z|utc|[+-]\d\d(?::?\d\d)?)?$"
)
_NUMERIC = re.compile(r"(\d{1,4}) ?([./-]) ?(\d\d?) ?\2 ?(\d{1,4})", re.ASCII)
_DAY_NAME = re.compile(r"(?P<d>\d\d?)[. /-]*(?P<m>[a-z]+)[., /-]*(?P<y>\d{4}|\d\d)", re.ASCII)
_NAME_DAY = re.compile(r"(?P<m>[a-z]+)[. ]*(?P<d>\d\d?),? (?P<y>\d{4})", re.ASCII)
_MONTH_YEAR = (
    re.compile(r"(?P<m>\d\d?|[a-z]+)\.? ?[./ -] ?(?P<y>(19|20)\d\d)", re.ASCII),
    re.compile(r"(?P<y>(19|20)\d\d)[/-](?P<m>\d\d)", re.ASCII),
)
#: Month and year without a mark. One such number may be a day of Excel; a whole column is not.
_MONTH_DIGITS = (
    re.compile(r"(?P<m>0?[1-9]|1[0-2])(?P<y>19[1-9]\d|20[0-6]\d)", re.ASCII),
    re.compile(r"(?P<y>19[1-9]\d|20[0-6]\d)(?P<m>0[1-9]|1[0-2])", re.ASCII),
)
_SERIAL = re.compile(r"(\d{4,5}|2958465)(?:[.,]0+)?|(\d{5})[.,]\d+", re.ASCII)


class _Guess(NamedTuple):
    """A text's day number if the day comes first, and if the month does."""

    dmy: int = _IMPOSSIBLE
    mdy: int = _IMPOSSIBLE
    form: str = ""
    #: The code of the message, should it be no date.
    cause: str = "not_a_date"
    short_year: bool = False
    #: For a date with points: "dmy" or "mdy" if only that order makes it a day.
    only_order: str = ""


def _day(year: int, month: int, day: int) -> int:
    try:
        return datetime.date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return _IMPOSSIBLE


def _sure(day: int, form: str) -> _Guess:
    return _Guess(day, day, form, "no_such_day")


def _spelt(text: str, order: str | None, century: int | None) -> _Guess:
    if match := _NUMERIC.fullmatch(text):
        first, mark, second, year = match.groups()
        if len(first) == 4 or (order == "ymd" and len(year) < 4):
            first, year, mark = year, first, f"YYYY{mark}MM{mark}DD"
    elif (match := _DAY_NAME.fullmatch(text) or _NAME_DAY.fullmatch(text)) and match[
        "m"
    ] in _MONTHS:
        first, second, year, mark = match["d"], str(_MONTHS[match["m"]]), match["y"], "month names"
    elif match := _SERIAL.fullmatch(text):
        serial = int(match[1] or match[2])
        known = serial in _SERIALS or serial == 2958465
        return _sure(serial + _EXCEL_EPOCH, "Excel day numbers") if known else _Guess()
    elif match := re.fullmatch(r"(19\d\d|20\d\d|9999)(0\d|1[0-2])(\d\d)", text, re.ASCII):
        year, second, first, mark = match[1], match[2], match[3], "YYYYMMDD"
    elif match := re.fullmatch(r"(\d\d?)(\d\d)(19\d\d|20\d\d|9999)", text, re.ASCII):
        first, second, year, mark = match[1], match[2], match[3], ""
    else:
        return _Guess()
    if len(year) not in (2, 4):
        return _Guess()
    if len(year) == 2 and century is None:
        return _Guess(cause="two_digit_year", short_year=True)
    full = int(year) if len(year) == 4 else (century or 0) + (int(year) - (century or 0)) % 100
    dmy, mdy = _day(full, int(second), int(first)), _day(full, int(first), int(second))
    if len(mark) > 1:
        return _sure(dmy, mark)
    if mark == "." and order != "mdy":
        sure = _sure(dmy, "DD.MM." + "Y" * len(year))
        if (dmy == _IMPOSSIBLE) == (mdy == _IMPOSSIBLE):
            return sure
        return sure._replace(only_order="dmy" if mdy == _IMPOSSIBLE else "mdy")
    return _Guess(dmy, mdy, f"{{0}}{mark}{{1}}{mark}" + "Y" * len(year), "no_such_day")


def day_taken(header: str, name: str) -> str:
    """The note on a column whose dates have no day."""
    day = _DAYS_TAKEN.get(name, 1)
    return say("end_of_month" if day > 28 else "day_of_month", header=header, column=name, day=day)


def _in_month(text: str, name: str) -> _Guess | None:
    for match in filter(None, (pattern.fullmatch(text) for pattern in _MONTH_YEAR)):
        year, month = (
            int(match["y"]),
            int(match["m"]) if match["m"].isdigit() else _MONTHS.get(match["m"], 0),
        )
        if 1 <= month <= 12:
            day = min(_DAYS_TAKEN.get(name, 1), calendar.monthrange(year, month)[1])
            return _sure(_day(year, month, day), MONTH_ONLY)
    return None


def _marked_months(texts: list[str]) -> list[str]:
    """A column of months and years in bare digits, with points between them; others unchanged."""
    given = [text for text in texts if text.strip(SPACE + "0")]
    for pattern in _MONTH_DIGITS if len(given) >= _FEW_SLIPS else ():
        if all(map(pattern.fullmatch, given)):
            return [pattern.sub(r"\g<m>.\g<y>", text) for text in texts]
    return texts


@lru_cache(maxsize=1 << 17)
def _guess(
    text: str, name: str, order: str | None, century: int | None, times: str | None
) -> _Guess:
    text = (text.lower() if text.isascii() else fold(text)).strip(SPACE)
    late = None
    if ":" in text and (time := _TIME.search(text)):
        clock = re.sub(
            r"^(1[01])(?=.*pm)", lambda hour: str(int(hour[1]) + 12), text[time.start(1) :]
        )
        late, text = LATE.match(clock), text[: time.start()]
    elif _SERIAL.fullmatch(text) and (part := float("0." + re.split("[.,]|$", text)[1])):
        minutes = min(round(part * 86_400) // 60, 1439)
        late = LATE.match(f"{minutes // 60}:{minutes % 60:02}")
    if text in BLANKS or _NO_DATE.fullmatch(text) or (text == "0" and name != "birth_date"):
        return _sure(_NEVER, "")
    guess = _in_month(text, name) or _spelt(text, order, century)
    known = [day for day in guess[:2] if day != _IMPOSSIBLE]
    if not late or not known or known[0] >= _NEVER or times == "same_day":
        return guess
    if late[0].startswith("23:59") and name in _ENDS and times is None:
        return guess
    if times is None:
        return _Guess(cause="late_time")
    dmy, mdy = (day + (day != _IMPOSSIBLE) for day in (guess.dmy, guess.mdy))
    return guess._replace(dmy=dmy, mdy=mdy)


def is_date(text: str) -> bool:
    """Whether a text has the form of a date, under any setting."""
    return bool(_guess(text, "", None, 1930, "same_day").form)


def _tallies(
    guesses: Sequence[_Guess], texts: Sequence[str], codes: Rows, rows: Rows
) -> dict[str, Tally]:
    dmy, mdy = np.array([g.dmy for g in guesses]), np.array([g.mdy for g in guesses])
    short = np.array([g.short_year for g in guesses])
    can_dmy, can_mdy = dmy != _IMPOSSIBLE, mdy != _IMPOSSIBLE
    sorts = {
        "dmy": can_dmy & ~can_mdy,
        "mdy": can_mdy & ~can_dmy,
        OPEN: can_dmy & can_mdy & (dmy != mdy),
        SHORT_YEAR: short,
        FULL_YEAR: (can_dmy | can_mdy) & (dmy < _NEVER),
    }
    if any(guess.only_order == "mdy" for guess in guesses):
        orders = np.array([guess.only_order for guess in guesses])
        against, usual = ((orders == order)[codes].sum() for order in ("mdy", "dmy"))
        if against > usual and against >= _FEW_SLIPS:
            sorts[POINTS_MDY] = orders == "mdy"
    found = {sort: np.flatnonzero(mask[codes]) for sort, mask in sorts.items() if mask.any()}
    return {s: Tally(len(at), int(rows[at[0]]), texts[codes[at[0]]]) for s, at in found.items()}


def _from_text(
    array: pa.Array, rows: Rows, name: str, reading: Reading, evidence: Evidence
) -> Parsed:
    encoded = array.dictionary_encode()
    texts = [*encoded.dictionary.to_pylist(), ""]
    codes = np.where(filled(array), values_of(encoded.indices, np.int32), len(texts) - 1)
    if name == "exit_date":
        texts = ["" if fold(text).strip(SPACE) in _NO_EXIT else text for text in texts]
    settings = reading.date_order, reading.two_digit_years_from, reading.late_times
    guesses = [_guess(text, name, *settings) for text in _marked_months(texts)]
    tallies = _tallies(guesses, texts, codes, rows)
    if reading.date_order:
        tallies = {sort: tallies[sort] for sort in (SHORT_YEAR, FULL_YEAR) if sort in tallies}
    voted = evidence.weigh(name, tallies)
    month_first = (reading.date_order or voted) == "mdy"
    letters = ("MM", "DD") if month_first else ("DD", "MM")
    evidence.forms[name].update(form.format(*letters) for form in {g.form for g in guesses} if form)
    days = np.array([guess[month_first] for guess in guesses], np.int32)[codes]
    bad = np.flatnonzero(days < _EARLIEST)

    def reason(code: int) -> Reason:
        guess, text = guesses[code], texts[code].strip(SPACE)
        if guess[month_first] != _IMPOSSIBLE:
            return unreadable(text, "before_1800")
        if guess[not month_first] != _IMPOSSIBLE:
            return unreadable(text, "date_in_other_order", form=guess.form.format(*letters))
        return unreadable(text, guess.cause)

    reasons = {code: reason(code) for code in set(codes[bad].tolist())}
    valid = (days >= _EARLIEST) & (days < _NEVER)
    values = from_values(np.where(valid, days, np.int32(0)), pa.date32(), valid)
    return Parsed(values, bad, [reasons[code] for code in codes[bad]])


def _german(array: pa.Array) -> pa.Array | None:
    """The dates if all cells are DD.MM.YYYY, as in most payroll exports: reordered for Arrow."""
    ends, data = text_bytes(array)
    if not np.array_equal(np.diff(ends), filled(array) * np.int32(10)):
        return None
    cells = data.reshape(-1, 10)
    if not (cells[:, 2:6:3] == ord(".")).all():
        return None
    iso = cells.take([6, 7, 8, 9, 5, 3, 4, 2, 0, 1], axis=1)
    iso[:, 4:8:3] = ord("-")
    try:
        return with_bytes(array, iso.ravel()).cast(pa.date32())
    except (pa.ArrowInvalid, UnicodeError):
        return None


def read_dates(
    array: pa.Array, rows: Rows, name: str, reading: Reading, evidence: Evidence
) -> Parsed:
    """A column of any type as dates. 31.12.9999 is null."""
    if array.null_count == len(array):
        return Parsed(pa.nulls(len(array), pa.date32()))
    if pa.types.is_timestamp(array.type):
        array = from_timestamps(array)
    elif pa.types.is_date64(array.type):
        array = array.cast(pa.date32(), safe=False)
    form = "YYYY-MM-DD"
    if array.type != pa.date32():
        text = as_text(array)
        # A survey must count the cells, which only the general way does.
        plain = evidence.stage != "survey" and reading.date_order != "mdy"
        array, form = _german(text) if plain else None, "DD.MM.YYYY"
        if array is None:
            return _from_text(text, rows, name, reading, evidence)
    evidence.forms[name].add(form)
    days = values_of(array, np.int32)
    if days.min() >= _EARLIEST and days.max() < _NEVER:
        return Parsed(array)
    bad = np.flatnonzero(filled(array) & (days < _EARLIEST))
    reasons = [unreadable(str(day), "before_1800") for day in days[bad].astype("datetime64[D]")]
    valid = filled(array) & (days >= _EARLIEST) & (days < _NEVER)
    return Parsed(from_values(np.where(valid, days, np.int32(0)), pa.date32(), valid), bad, reasons)
