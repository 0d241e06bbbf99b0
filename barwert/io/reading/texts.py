"""Ids, carried text and words."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.schema import TYPES
from barwert.engine.common.arrays import (
    filled,
    from_texts,
    from_values,
    only,
    select,
    text_bytes,
    truth,
    values_of,
)
from barwert.engine.settings.reading import Reading
from barwert.io.reading import clues, words
from barwert.io.reading.cells import Parsed, Reason, quoted
from barwert.kernels.layout import Mask
from barwert.messages import say

#: What is stripped from both ends of a cell: white space, NUL and marks of no width.
SPACE = " \t\r\n\v\f\0\x1a\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"
#: What exports write in a cell that has no value.
BLANKS = frozenset({"", "-", "--", "–", "—", "null", "\\n"})
#: A spreadsheet's error value, or a formula that was never calculated.
NO_VALUE = r"^#([A-ZÜ/0_]+[!?]|N/A|NV|UNCALCULATED .*)$"
#: Stands for an amount whose cell is merged with another member's.
MERGED = "#MERGED!"


def as_text(array: pa.Array) -> pa.Array:
    """Any column as strings; whole numbers have no decimals."""
    if array.type == pa.string():
        return array
    if pa.types.is_dictionary(array.type):
        return as_text(array.dictionary).take(array.indices)
    if pa.types.is_float64(array.type):
        numbers = values_of(array, np.float64)
        array = only(array, ~np.isnan(numbers))
        whole = filled(array) & (np.abs(numbers) < 2**53) & (numbers == np.trunc(numbers))
        integers = from_values(np.where(whole, numbers, 0).astype(np.int64), pa.int64(), whole)
        return integers.cast(pa.string()).fill_null(array.cast(pa.string()))
    return array.cast(pa.string())


def stripped(array: pa.Array) -> pa.Array:
    """A column as strings without surrounding space, null where nothing is left."""
    array = as_text(array)
    if array.null_count == len(array):
        return array
    ends, data = text_bytes(array)
    if len(data) and (data.min() <= ord(" ") or data.max() > ord("~")):
        import pyarrow.compute as pc

        array = pc.utf8_trim(array, SPACE)
        ends, _ = text_bytes(array)
    has_text = ends[1:] != ends[:-1]
    return (
        array if has_text.all() or not (filled(array) & ~has_text).any() else only(array, has_text)
    )


def read_text(array: pa.Array, strict: bool) -> Parsed:
    """Text as typed, less the ``="…"`` that shields zeros from Excel. ``strict`` is for ids."""
    array = stripped(array)
    if array.null_count == len(array):
        return Parsed(array)
    _, data = text_bytes(array)
    if data.min() > ord("#") and data.max() <= ord("~"):
        return Parsed(array)
    import pyarrow.compute as pc

    array = stripped(pc.replace_substring_regex(array, r'^="(.*)"$', r"\1"))
    marked = truth(pc.match_substring_regex(array, r"[\x{300}-\x{36f}]"))
    if marked.any():
        composed = [unicodedata.normalize("NFC", t) for t in select(array, marked).to_pylist()]
        array = pc.replace_with_mask(array, from_values(marked, pa.bool_()), from_texts(composed))
    bad = truth(pc.match_substring_regex(array, NO_VALUE)) & strict
    if not bad.any():
        return Parsed(array)
    reasons = [unreadable(text, "spreadsheet_error") for text in select(array, bad).to_pylist()]
    return Parsed(only(array, ~bad), np.flatnonzero(bad), reasons)


#: One message for all the cells that it is about.
shared = lru_cache(64)(say)


def unreadable(text: str, code: str, **arguments: str) -> Reason:
    """Why a cell cannot be read: this message, unless the cell holds no value at all."""
    if text == MERGED:
        return shared("merged_amount"), ""
    if text.startswith("#UNCALCULATED "):
        return shared("uncalculated"), quoted(text.partition(" ")[2])
    if re.match(NO_VALUE, text):
        return shared("spreadsheet_error"), quoted(text)
    return shared(code, **arguments), quoted(text)


def vocabulary(column: str, reading: Reading) -> dict[str, str | None]:
    """The known words of a column, by their keys. None marks a sex that needs a rule."""
    known: dict[str, str | None] = {}
    given: Mapping[str, str] = {}
    if column in ("status", "previous_status"):
        known, given = dict(words.STATUS_WORDS), reading.statuses
    elif column in ("sex", "spouse_sex"):
        known = {**words.SEX_WORDS, **dict.fromkeys(words.DIVERSE_WORDS, reading.diverse_as)}
        known |= words.NO_SPOUSE_WORDS if column == "spouse_sex" else {}
        given = reading.sexes
    if column in ("spouse_sex", "previous_status"):
        known |= dict.fromkeys(map(_word_key, BLANKS), "")
    # Codes such as "A" and "a" that the run file tells apart are known only as typed.
    keys = {word: _word_key(word) for word in given}
    clashing = {
        key
        for word, key in keys.items()
        if any(keys[w] == key and given[w] != given[word] for w in given)
    }
    known = {key: meaning for key, meaning in known.items() if key not in clashing}
    return known | {f" {w}" if keys[w] in clashing else keys[w]: given[w] for w in given}


def _word_key(word: str) -> str:
    """As `words.key`, but a doubt such as "m?" is kept, and "Rentner/in" is "rentnerin"."""
    return re.sub(r"[\s_.,:*/()-]+", "", words.fold(word)) or word


def read_yes_no(array: pa.Array) -> Parsed:
    """1 for yes and 0 for no."""
    coded = read_words(array, {**words.YES_NO_WORDS, **dict.fromkeys(BLANKS, "")})[0].values
    typed = coded.dictionary.to_pylist()
    meanings = np.array([*(int(word) if word in ("0", "1") else -1 for word in typed), 0])
    codes = values_of(coded.indices, np.int32)
    values, given = meanings.take(codes, mode="clip"), filled(coded.indices)
    bad = np.flatnonzero(given & (values < 0))
    reasons = [unreadable(typed[code], "not_yes_or_no") for code in codes[bad]]
    return Parsed(from_values(values * 1.0, pa.float64(), given & (values >= 0)), bad, reasons)


def full_names(last: pa.Array, first: pa.Array) -> pa.Array:
    """Names as "Last, First", or the one part that a row has."""
    import pyarrow.compute as pc

    return pc.coalesce(pc.binary_join_element_wise(last, first, from_texts([", "])[0]), last, first)


def read_words(array: pa.Array, known: Mapping[str, str | None]) -> tuple[Parsed, list[str]]:
    """Known words in the engine's spelling, others as typed; and the translations made."""
    if pa.types.is_string_view(array.type) or pa.types.is_large_string(array.type):
        array = array.dictionary_encode()
    elif not pa.types.is_dictionary(array.type):
        from barwert.engine.common.buffers import dictionary_encoded

        array = dictionary_encoded(as_text(array))
    typed = [
        unicodedata.normalize("NFC", (word or "").strip(SPACE))
        for word in as_text(array.dictionary).to_pylist()
    ]
    meant = [known.get(f" {w}", known.get(_word_key(w), w)) for w in typed] if known else [*typed]
    places = {word: place for place, word in enumerate(dict.fromkeys(filter(None, meant)))}
    dictionary = from_texts(list(places))
    changes = [
        f"{word} → {new}" for word, new in zip(typed, meant, strict=True) if new and new != word
    ]
    indices = array.indices
    if indices.type != pa.int32():
        indices = indices.cast(pa.int32())
    if len(places) == len(typed):
        return Parsed(pa.DictionaryArray.from_arrays(indices, dictionary, safe=False)), changes
    given, codes = filled(indices), values_of(indices, np.int32)
    new_codes = np.array([places.get(word or "", -1) for word in [*meant, ""]], np.int32)
    new_codes = new_codes.take(codes, mode="clip")  # a null cell may hold any code
    valid = given & (new_codes >= 0)
    indices = from_values(np.maximum(new_codes, 0), TYPES["word"].index_type, valid)
    unruled = [code for code, word in enumerate(meant) if word is None]
    bad = np.flatnonzero(given & np.isin(codes, unruled) if unruled else [])
    reasons = [unreadable(typed[code], "sex_without_rule") for code in codes[bad]]
    values = pa.DictionaryArray.from_arrays(indices, dictionary, safe=False)
    return Parsed(values, bad, reasons), changes


class Words(NamedTuple):
    """A column as its distinct texts, the last of them blank, and each row's index in them."""

    texts: list[str]
    codes: np.ndarray[Any, Any]

    @classmethod
    def of(cls, array: pa.Array) -> "Words":
        """From cells of any type that has a text."""
        coded = read_words(array, {})[0].values
        texts = [*coded.dictionary.to_pylist(), ""]
        indices = values_of(coded.indices, np.int32)
        return cls(texts, np.where(filled(coded.indices), indices, len(texts) - 1))

    def each(self, meanings: Sequence[Any]) -> np.ndarray[Any, Any]:
        """Each row's entry of ``meanings``, which has one for each text."""
        return np.asarray(np.array(meanings)[self.codes])

    def among(self, rows: Mask) -> list[str]:
        """The texts that these rows have."""
        return [self.texts[code] for code in np.unique(self.codes[rows])]


def says_something(text: str) -> bool:
    """Whether a cell is other than blank, zero or no."""
    nothing = text.lower() in BLANKS or words.YES_NO_WORDS.get(text.lower()) == "0"
    return not nothing and not re.fullmatch(
        rf"[0\W]*|0[0\W]*eur|{clues.NOTHING.pattern}", text.lower()
    )
