"""Amounts whose period another column gives for each row."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from barwert.engine.census.schema import BALANCES
from barwert.engine.common.arrays import filled, from_values, values_of
from barwert.engine.common.errors import InputError
from barwert.io.reading import units, words
from barwert.io.reading.cells import Parsed
from barwert.io.reading.headers import Field
from barwert.io.reading.texts import Words, unreadable
from barwert.kernels.layout import Mask
from barwert.messages import say

_PAYMENTS = {
    "m": 12,
    "q": 4,
    "j": 1,
    "quartal": 4,
    "quarter": 4,
    "viertel": 4,
    "halb": 2,
    "semi": 2,
}
#: Below these, amounts in rows that are marked as monthly are likely to be so.
_SMALL = {"salary": 12_000, "pension": 3_000}


def _payments(text: str) -> float:
    """How often a year an amount is paid, from a number or a word; 0 if the text is neither."""
    if re.fullmatch(r"\d\d?([.,]\d{1,4})?", text):
        return float(text.replace(",", "."))
    stem = words.key(text)
    others = [n for word, n in _PAYMENTS.items() if stem == word or (word[1:] and word in stem)]
    return (
        others[0] if others else {"monthly": 12, "yearly": 1}.get(units.of_header(text)[0] or "", 0)
    )


def times_a_year(amounts: Parsed, counts: pa.Array, header: str) -> Parsed:
    """Each amount times its row's payments a year."""
    column = Words.of(counts)
    times, given = column.each(list(map(_payments, column.texts))), filled(amounts.values)
    bad = np.flatnonzero(given & (times == 0))
    reasons = [unreadable(column.texts[c], "no_payments", other=header) for c in column.codes[bad]]
    with np.errstate(all="ignore"):
        values = values_of(amounts.values, np.float64) * times
    return Parsed(
        from_values(values, pa.float64(), given & (times > 0)),
        np.concatenate([amounts.bad, bad]),
        [*amounts.reasons, *reasons],
    )


def check_period(
    source: str,
    column: Words,
    other: str,
    counted: bool,
    amount: Field,
    settled: bool,
    values: Mapping[str, pa.Array],
    kept: Mask,
) -> None:
    """Refuse amounts whose unit differs by row. ``counted`` says that ``column`` has payments."""
    pay = re.search("gehael|gehalt|bezueg|salar", words.key(other))
    if amount.name in BALANCES or (pay and amount.name != "salary"):
        return
    sums, given = values_of(values[amount.name], np.float64), filled(values[amount.name]) & kept
    times = column.each(list(map(_payments, column.texts)))
    sized = column.each([units.of_header(t).size not in (None, 1) for t in column.texts])
    often, once = given & (times > 1), given & (times == 1)
    # A period may only tell how a yearly amount is paid out. The amounts show which it is.
    small = 0 if amount.has_period else _SMALL.get(amount.name, 0)
    small = max(small, np.median(sums[once]) / 4) if once.any() else small
    is_small = often.any() and np.median(sums[often] * times[often]) < 12 * small
    for odd, code in (
        (given & sized & (amount.size == 1), "unit_by_row"),
        (often & (times != 12) & amount.monthly & counted, "payments_by_row"),
        (often & is_small & (not settled), "unit_by_row"),
    ):
        if odd.any():
            about = {"header": amount.header, "column": amount.name, "other": other}
            raise InputError(f"{source}: {say(code, **about, text=column.among(odd)[0])}")
