"""Numbers with either decimal mark, with grouped digits, currency and per-cent signs."""

import re

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.schema import SIGNED
from barwert.engine.common.arrays import (
    filled,
    from_values,
    select,
    text_bytes,
    truth,
    values_of,
    with_bytes,
)
from barwert.io.reading.cells import Cells, Parsed
from barwert.io.reading.evidence import OPEN, Evidence, Tally
from barwert.io.reading.headers import Field
from barwert.io.reading.texts import BLANKS, SPACE, shared, stripped, unreadable
from barwert.kernels.layout import Mask

MARK_NAMES = {".": "decimal point", ",": "decimal comma"}
#: Three digits after a single mark: a fraction, or thousands.
AMBIGUOUS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
#: The form of a column with a per-cent or per-mille sign in some cell.
SCALED = "% or ‰ converted to fractions"

_CURRENCY = r"(?i:(?:us)?\$|[€£]|euro?|usd|chf|gbp|s?fr\.)"
#: Rewritten in this order, in those cells that hold more than digits and marks.
_TIDYING = (
    ("[−–—]", "-"),
    ("[’‘`´]", "'"),
    (rf"^([(+-]?) *{_CURRENCY} *| *{_CURRENCY}([)-]?)$| *[%‰]$", r"\1\2"),
    (r"^(\d.*)\+$", r"\1"),
    (r"(\d),--?$", r"\1,00"),
    (r"(\d)\.--?$", r"\1.00"),
    (r"^\((.*)\)$|^(\d.*)-$|^- +(.*)$", r"-\1\2\3"),
)


def _pattern(mark: str, group: str) -> str:
    grouped = "|".join(rf"[1-9]\d{{0,2}}([{separator}]\d{{3}})+" for separator in (group, "'", " "))
    plain = rf"(\d+([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d{{1,3}})?"
    return rf"^[+-]?({plain}|({grouped})([{mark}]\d*)?)$"


def _tidy(text: pa.Array) -> tuple[pa.Array, NDArray[np.int64]]:
    """Bare numerals, and the 100 or 1000 by which a cell's own sign divides it (else 0)."""
    import pyarrow.compute as pc

    per = np.zeros(len(text), np.int64)
    text = pc.utf8_trim(text, "€$£ \xa0")
    odd = truth(pc.match_substring_regex(text, r"[^0-9.,]"))
    if not odd.any():
        return text, per
    some = select(text, odd)
    if truth(pc.match_substring_regex(some, r"[^ -~€£]")).any():
        # Not NFKC throughout, which would turn a footnote's ² into a digit.
        some = pc.replace_substring_regex(some, r"\p{Zs}", " ")
        wide = pc.match_substring_regex(some, r"^[\x{ff01}-\x{ff5e} -~]+$")
        some = pc.if_else(wide, pc.utf8_normalize(some, "NFKC"), some)
    per[odd] = 100 * truth(pc.ends_with(some, "%")) + 1000 * truth(pc.ends_with(some, "‰"))
    for pattern, replacement in _TIDYING:
        if truth(pc.match_substring_regex(some, pattern)).any():  # far cheaper than replacing
            some = pc.replace_substring_regex(some, pattern, replacement)
    return pc.replace_with_mask(text, from_values(odd, pa.bool_()), some), per


def _floats(text: pa.Array, mark: str) -> NDArray[np.float64]:
    import pyarrow.compute as pc

    data = text.buffers()[2].to_pybytes()
    for separator in ",.' ".replace(mark, ""):
        if separator.encode() in data:
            text = pc.replace_substring(text, separator, "")
    if mark == ",":
        text = pc.replace_substring(text, ",", ".")
    return values_of(text.cast(pa.float64()), np.float64)


def _shifted(values: NDArray[np.float64], per: NDArray[np.int64]) -> NDArray[np.float64]:
    """``values / per`` as the decimal numerals would give it: 2.06 % is exactly 0.0206."""
    import pyarrow.compute as pc

    result = values / per
    for divisor, exponent in ((100, "e-2"), (1000, "e-3")):
        at = (per == divisor) & (np.abs(values) >= 1e-5) & (np.abs(values) < 1e9)
        if at.any():
            numerals = from_values(values[at], pa.float64()).cast(pa.string())
            shifted = pc.replace_substring_regex(numerals, r"^(.+)$", rf"\1{exponent}")
            result[at] = values_of(shifted.cast(pa.float64()), np.float64)
    return result


def _from_text(
    cells: Cells, field: Field, mark: str | None, evidence: Evidence, grouped: bool
) -> Parsed:
    import pyarrow.compute as pc

    typed = stripped(cells.columns[field.place])
    text, per = _tidy(typed)
    stored = cells.stored.get(field.place, np.zeros(len(text), np.bool_))
    fits: dict[str, Mask] = {
        m: truth(pc.match_substring_regex(text, _pattern(m, group))) for m, group in (".,", ",.")
    }
    either = fits["."] & fits[","] & ~stored
    is_open = either & truth(pc.match_substring_regex(text, AMBIGUOUS)) if either.any() else either
    decimal = is_open & ((per > 0) | (not grouped))
    if decimal.any():
        has_point = truth(pc.match_substring(text, "."))
        fits = {".": fits["."] & (~decimal | has_point), ",": fits[","] & ~(decimal & has_point)}
    sorts = {".": fits["."] & ~fits[","] & ~stored, ",": fits[","] & ~fits["."] & ~stored}
    sorts[OPEN] = is_open & ~decimal
    if mark is None:
        first = {sort: int(mask.argmax()) for sort, mask in sorts.items() if mask.any()}
        tallies = {
            sort: Tally(int(sorts[sort].sum()), int(cells.rows[at]), typed[at].as_py())
            for sort, at in first.items()
        }
        mark = evidence.weigh(field.name, tallies)
    with_point = fits["."] & (stored | (mark != ","))
    with_comma = fits[","] & ~with_point & (mark != ".")
    values = np.zeros(len(text))
    for m, mask in ((".", with_point), (",", with_comma)):
        if mask.any():
            values[mask] = _floats(select(text, mask), m)
            if (mask & (sorts[m] | sorts[OPEN])).any():
                evidence.forms[field.name].add(MARK_NAMES[m])
    valid = (
        (with_point | with_comma) & np.isfinite(values) & ((per == 0) | (field.kind != "amount"))
    )
    if per.any() or field.per > 1:
        evidence.forms[field.name].add(SCALED)
        values = _shifted(values, np.where(per > 0, per, field.per))

    failed = filled(typed) & ~valid
    other = (sorts["."] | sorts[","]) & ~with_point & ~with_comma
    bad, reasons = [], []
    for at, cell in zip(np.flatnonzero(failed), select(typed, failed).to_pylist(), strict=True):
        if other[at]:
            reasons.append(unreadable(cell, "not_with_comma" if mark == "," else "not_with_point"))
        elif (re.sub(_CURRENCY, "", cell).strip(SPACE) or cell).lower() in BLANKS:
            continue
        else:
            reasons.append(unreadable(cell, "not_a_number"))
        bad.append(at)
    return Parsed(from_values(values, pa.float64(), valid), np.array(bad, np.int64), reasons)


def _plain(array: pa.Array, name: str, mark: str | None, evidence: Evidence) -> pa.Array | None:
    """The numbers, without any pattern matching, if all are digits and a mark beyond doubt."""
    ends, data = text_bytes(array)
    others = data[(data < ord("0")) | (data > ord("9"))]
    if len(others):
        seen = chr(others[0])
        if seen not in MARK_NAMES or (others != others[0]).any():
            return None
        if mark is None and evidence.stage == "first":
            cents = (ends[1:] - ends[0] - 3)[np.diff(ends) > 3]
            if (data[cents] == others[0]).any():
                evidence.weigh(name, {seen: Tally(1, 0, "")})
        if seen != (mark or evidence.decided.get(name)):
            return None
        if seen == ",":
            array = with_bytes(array, np.where(data == ord(","), np.uint8(ord(".")), data))
    try:
        numbers = array.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    evidence.forms[name].update(MARK_NAMES[chr(byte)] for byte in others[:1])
    return numbers


def read_numbers(
    cells: Cells, field: Field, mark: str | None, evidence: Evidence, grouped: bool
) -> Parsed:
    """A column of any type as floats, yearly and as fractions.

    ``mark`` is the decimal mark if a setting gives it. ``grouped`` tells whether values reach
    the thousands, so that 1.234 can mean two things.
    """
    array = cells.columns[field.place]
    if array.null_count == len(array):
        return Parsed(pa.nulls(len(array), pa.float64()))
    if field.place in cells.marks:
        seen = cells.marks[field.place]
        evidence.weigh(field.name, {seen: Tally(1, 0, "")})
        evidence.forms[field.name].add(MARK_NAMES[seen])
    if array.type == pa.string() and field.place not in cells.stored:
        array = _plain(array, field.name, mark, evidence) or array
    if is_numeric(array.type):
        if pa.types.is_integer(array.type):
            array = array.cast(pa.float64(), safe=False)
        elif array.type != pa.float64():  # by numerals, so that 0.1 stays 0.1
            array = array.cast(pa.string()).cast(pa.float64())
        if field.per > 1:
            evidence.forms[field.name].add(SCALED)
            values = _shifted(values_of(array, np.float64), np.full(len(array), field.per))
            array = from_values(values, pa.float64(), filled(array))
        parsed = Parsed(array)
    else:
        parsed = _from_text(cells, field, mark, evidence, grouped)
    return _yearly(parsed, field) if field.monthly or field.size != 1 else parsed


def _yearly(typed: Parsed, field: Field) -> Parsed:
    """Whole amounts for a year. A negative one is refused here, as the file has it."""
    values, valid = values_of(typed.values, np.float64), filled(typed.values)
    with np.errstate(all="ignore"):
        whole = values if field.size == 1 else np.round(values * field.size, 8)
        yearly = whole * 12 if field.monthly else whole
        negative = valid & (values < 0) & (field.name not in SIGNED)
    return Parsed(
        from_values(yearly, pa.float64(), valid & ~negative),
        np.concatenate([typed.bad, np.flatnonzero(negative)]),
        [*typed.reasons, *((shared("negative"), f"{value:.15g}") for value in values[negative])],
    )


def is_numeric(dtype: pa.DataType) -> bool:
    """Whether a type stores numbers."""
    return bool(
        pa.types.is_integer(dtype) or pa.types.is_floating(dtype) or pa.types.is_decimal(dtype)
    )
