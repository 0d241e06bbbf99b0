"""Columns that no figure is taken from, but that may contradict those that are."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.schema import BALANCES
from barwert.engine.common.errors import InputError
from barwert.io.reading import clues, units, words
from barwert.io.reading.arrays import Mask, filled, from_values, text_bytes, values_of
from barwert.io.reading.cells import Cells, Parsed
from barwert.io.reading.dates import is_date
from barwert.io.reading.headers import LABELS, Field, Head, Request, bare, listing, places_of
from barwert.io.reading.texts import BLANKS, read_words, unreadable
from barwert.messages import say

Role = Literal["currency", "payments", "period", "remark", "mark", "bearing"]
#: Something met in the rows: a kind, then its details.
Fact = tuple[Any, ...]

_MOST_REMARKS = 20
#: Tried in this order on a header's key. In a "mark" the header is the remark, and a cell says yes.
_ROLES: dict[Role, re.Pattern[str]] = {
    "currency": re.compile(r"waehrung|^(whg|wkz|waehr|waers|curr?|ccy|devise)$|currency"),
    "payments": re.compile(
        r"^(anz(ahl)?|zahl|n(umber|o)?of)(der)?\w*(gehael|zahlung|bezueg|renten|payments|salaries)"
        r"|(gehaelter|zahlungen|payments|salaries)(pro|je|im|per|jahr|pa$)|^(monats)?gehaelter$"
    ),
    "period": re.compile(
        r"zahl(ungs)?weise|rhythmus|turnus|intervall|frequen|^(period|einheit|basis$)"
    ),
    "mark": re.compile(r"^(ausgeschieden|ausgetreten|abgefunden|verfallen|erloschen|storniert)"),
    "remark": re.compile(
        r"merkung|komment|hinweis|notiz|vermerk|^info|remark|comment|^notes?$|grund$|reason|status"
    ),
    "bearing": clues.BEARING,
}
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
_OPTIONAL = (
    *("disability_pension", "spouse_pension", "state_pension", "ceiling", "assets"),
    *("guaranteed_increase", "increase_before_payment", "policy_value", "policy_obligation"),
    *("assets_cost", "policy_pledged", "transfer_date", "transfer_value", "controlling_director"),
)
#: Columns that mean something else unless the file has the other too.
_NEEDS = {
    "assets_cost": "assets",
    "policy_pledged": "policy_value",
    "transfer_date": "transfer_value",
}
_SIGNS = {"€": "EUR", "$": "USD", "£": "GBP", "FR.": "CHF"}
_SIGNS |= {code: code for code in _SIGNS.values()}
#: Below these, amounts in rows that are marked as monthly are likely to be so.
_SMALL = {"salary": 12_000, "pension": 3_000}


class SideColumn(NamedTuple):
    """An unread column, and what it may tell."""

    field: Field
    role: Role


def _role(header: str, sample: Collection[str]) -> Role | None:
    stem = words.key(header[:100])
    if "†" in header or stem in clues.DENIED:
        return "mark"
    if clues.NOT_BEARING.search(stem):
        return "bearing" if any(map(clues.LUMP_SUM.search, sample)) else None
    role = next((role for role, pattern in _ROLES.items() if pattern.search(stem)), None)
    if role in (None, "bearing") and sample:
        signs = all(len(cell) < 5 and units.currencies(cell) for cell in sample)
        if signs and set(sample) != {"DM"}:  # which may be initials
            return "currency"
        if header and all(units.is_unit(cell) and any(units.of_header(cell)) for cell in sample):
            return "period"
    if role is None and any(map(clues.contradicted, sample)):
        return "remark"
    return role


def fitted(field: Field, head: Head, request: Request) -> Field | None:
    """A column, unless its first cells show that its header means something else.

    Under "Witwenrente" may stand a yes or a share in place of an amount, and under "Zusage" the
    plan's name in place of a date. "Lohn" may head a pay grade.
    """
    column = [row[field.place] for row in head.sample if len(row) > field.place and any(row)]
    cells = [
        cell for cell in column if says_something(cell) or clues.NOTHING.fullmatch(cell.lower())
    ]
    if field.name in request.mapped or field.carried or field.in_formula or not cells:
        return field
    if field.name == "promise_date" and words.key(field.header) == "zusage":
        free = request.is_read("plan") and "plan" in request.wanted.keys() - request.offered(
            head.header
        )
        said = list(filter(says_something, cells))
        names = said and all(any(map(str.isalpha, cell)) and not is_date(cell) for cell in said)
        return field._replace(name="plan", kind="word") if free and names else field
    if field.name == "entity" and field.header != field.name:
        return field if 2 * len(cells) > len(column) else None
    if not _is_optional(field.header, request):
        return field
    offered = request.offered(head.header)
    if field.header != field.name and _NEEDS.get(field.name, field.name) not in offered:
        return None
    shares = field.kind == "amount" and all(cell.endswith("%") for cell in cells)
    if shares and field.name == "spouse_pension" and "spouse_share" not in offered:
        return field._replace(name="spouse_share", kind="number")
    if field.kind == "yes/no":
        fits = field.header == field.name or any(c.lower() in words.YES_NO_WORDS for c in column)
    else:
        fits = any(re.match(r"[^\w§]*(\w{3} ?)?\d", cell) for cell in cells)
    return field if fits and not shares else None


def _is_optional(header: str, request: Request) -> bool:
    """Whether a header stands for a column that few lists have, or only loosely for another."""
    column = request.column_of(header)
    loose = words.key(header) in words.SECOND_HEADERS.get(column or "", ())
    return column in _OPTIONAL or (loose and column in ("salary", "exit_date", "part_time"))


def side_columns(
    head: Head, fields: Sequence[Field], request: Request
) -> tuple[list[SideColumn], list[str]]:
    """The unread columns to watch, and notes on those that resemble a column the file lacks."""
    used = {field.place for field in fields if not field.carried}
    carried = {field.place for field in fields} - used
    used.update(p for t in request.reading.times_a_year.values() for p in places_of(head.header, t))
    lacking = set(filter(request.is_read, request.wanted)) - {f.name for f in fields} - set(LABELS)
    watched, notes = [], []
    for place, header in enumerate(head.header):
        if place in used or request.is_ignored(header):
            continue
        sample = {row[place] for row in head.sample if len(row) > place} - {"", header}
        role = _role(header, sample) if request.only is None else None
        if role is None and "salary" not in lacking and clues.PAY.search(words.key(header)):
            role = "bearing" if request.only is None else None
        if role in (None, "bearing") and place in carried:
            continue
        if request.column_of(header) in (*_OPTIONAL, "entity"):
            role = "bearing" if request.only is None else None
        elif role in (None, "bearing") and (column := _lookalike(header, lacking, request)):
            notes.append(say("lookalike", header=header, column=column))
            continue
        if role:
            watched.append(SideColumn(Field(place, header, f"?{place}", "word"), role))
    return watched, [*notes]


def _lookalike(header: str, lacking: Collection[str], request: Request) -> str | None:
    stem = words.key(bare(header[:100]))
    if clues.NOT_BEARING.search(stem):
        return None
    known = {word: name for word, name in request.known.items() if name in lacking}
    close = difflib.get_close_matches(stem, known, 1, 0.85)
    within = [word for word in known if len(word) > 4 and word in stem]
    names = [known[word] for word in close or sorted(within, key=len, reverse=True)]
    names += [
        n for n, pattern in words.HEADER_STEMS.items() if n in lacking and pattern.search(stem)
    ]
    return names[0] if names else None


class _Words(NamedTuple):
    """A column as its distinct texts, the last of them blank, and each row's index in them."""

    texts: list[str]
    codes: np.ndarray[Any, Any]

    @classmethod
    def of(cls, array: pa.Array) -> "_Words":
        coded = read_words(array, {})[0].values
        texts = [*coded.dictionary.to_pylist(), ""]
        indices = values_of(coded.indices, np.int32)
        return cls(texts, np.where(filled(coded.indices), indices, len(texts) - 1))

    def each(self, meanings: Sequence[Any]) -> np.ndarray[Any, Any]:
        return np.asarray(np.array(meanings)[self.codes])

    def among(self, rows: Mask) -> list[str]:
        return [self.texts[code] for code in np.unique(self.codes[rows])]


def says_something(text: str) -> bool:
    """Whether a cell is other than blank, zero or no."""
    nothing = text.lower() in BLANKS or words.YES_NO_WORDS.get(text.lower()) == "0"
    return not nothing and not re.fullmatch(
        rf"[0\W]*|0[0\W]*eur|{clues.NOTHING.pattern}", text.lower()
    )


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
    column = _Words.of(counts)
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


class Watch(NamedTuple):
    """The side columns of one table."""

    source: str
    columns: Sequence[SideColumn]
    #: The amounts that are read.
    amounts: Sequence[Field]
    #: The names of those whose period the run file states.
    settled: Collection[str]
    #: The members' names, which a remark may have been added to.
    names: Sequence[Field]

    def facts(self, cells: Cells, values: Mapping[str, pa.Array], kept: Mask) -> Iterator[Fact]:
        """What these rows tell. A unit that differs by row is refused at once."""
        for amount in self.amounts:
            if (array := cells.columns[amount.place]).type == pa.string() and len(array):
                yield from (("currency", code, amount.header) for code in _currencies(array))
        noted = [SideColumn(f, "remark") for f in self.names if _has_dead(values[f.name])]
        for field, role in (*self.columns, *noted):
            try:
                column = _Words.of(cells.columns[field.place])
            except pa.ArrowException:  # a type without text
                continue
            if role == "bearing" and any(map(says_something, column.among(kept))):
                yield "bearing", field.header
            elif role == "currency" and not all(units.currencies(a.header) for a in self.amounts):
                for text in column.among(kept):
                    other = {text.upper()} if says_something(text) else set()
                    yield from (
                        ("currency", c, field.header) for c in units.currencies(text) or other
                    )
            elif role in ("remark", "mark") and "status" in values:
                yield from _remarks(column, field.header, role, cells, values, kept)
            elif role in ("payments", "period"):
                for amount in self.amounts:
                    self._check_period(column, field.header, role, amount, values, kept)

    def _check_period(
        self,
        column: _Words,
        other: str,
        role: Role,
        amount: Field,
        values: Mapping[str, pa.Array],
        kept: Mask,
    ) -> None:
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
            (often & (times != 12) & amount.monthly & (role == "payments"), "payments_by_row"),
            (often & is_small & (amount.name not in self.settled), "unit_by_row"),
        ):
            if odd.any():
                about = {"header": amount.header, "column": amount.name, "other": other}
                raise InputError(f"{self.source}: {say(code, **about, text=column.among(odd)[0])}")


def _has_dead(names: pa.Array) -> bool:
    text = text_bytes(names)[1].tobytes().lower() if len(names) else b""
    return any(word.encode() in text for word in clues.DEAD)


def _currencies(array: pa.Array) -> set[str]:
    _, data = text_bytes(array)
    if not len(data) or (data.max() <= ord("9") and not (data == ord("$")).any()):
        return set()
    text = data.tobytes().upper()
    return {code for sign, code in _SIGNS.items() if sign.encode() in text}


def _remarks(
    column: _Words,
    header: str,
    role: Role,
    cells: Cells,
    values: Mapping[str, pa.Array],
    kept: Mask,
) -> Iterator[Fact]:
    marked = clues.contradicted(header) if role == "mark" else set()
    denied = clues.contradicted(clues.DENIED.get(words.key(header), ""))
    noes = {word for word, meaning in words.YES_NO_WORDS.items() if meaning == "0"}
    against = [
        clues.contradicted(t) or (denied if t.lower() in noes else says_something(t) and marked)
        for t in column.texts
    ]
    statuses = _Words.of(values["status"])
    odd = np.zeros(len(kept), np.bool_)
    for code, status in enumerate(statuses.texts):
        odd |= (statuses.codes == code) & column.each([status in (s or ()) for s in against])
    for at in np.flatnonzero(odd & kept)[: _MOST_REMARKS + 1].tolist():
        text, status = column.texts[column.codes[at]][:100], statuses.texts[statuses.codes[at]]
        yield "remark", int(cells.rows[at]), values["id"][at].as_py() or "", status, header, text


def notes_on(facts: Collection[Fact]) -> list[str]:
    """The warnings that the side columns give."""
    notes: list[str] = [
        say("unread_column", header=f[1]) for f in sorted(facts) if f[0] == "bearing"
    ]
    remarks = sorted(fact[1:] for fact in facts if fact[0] == "remark")
    for row, member, status, header, text in remarks[:_MOST_REMARKS]:
        notes.append(say("remark", row=row, id=member, status=status, header=header, text=text))
    return [*notes, say("more_remarks")] if len(remarks) > _MOST_REMARKS else notes


def check_currencies(facts: Collection[Fact], source: str) -> None:
    """Refuse a census whose amounts are not all in one of today's currencies."""
    found = [fact for fact in facts if fact[0] == "currency"]
    codes, headers = (sorted({fact[at] for fact in found}) for at in (1, 2))
    if len(codes) > 1 or "DEM" in codes:
        why = say("currencies", currencies=listing(codes), headers=listing(headers))
        raise InputError(f"{source}: {why}")
