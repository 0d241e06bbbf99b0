"""What a header, a title or a row of units says about amounts: period, size and currency."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from barwert.io.reading.words import fold

Period = Literal["monthly", "yearly", "unclear"]

_CURRENCIES = {
    "EUR": r"euros?|eur|€",
    "CHF": r"chf|sfr|franken",
    "USD": r"usd|dollars?|\$",
    "GBP": r"gbp|£",
    "DEM": r"dm",
}
_CURRENCY = r"(?:(?<![a-z])(?:euros?|eur|usd|chf|gbp|dm)\b|[€$£])"
_SIZES = {
    1e6: rf"\b(?:mio|mill|million(?:en|s)?)\b\.?(?: ?{_CURRENCY})?",
    1e3: (
        rf"\b(?:(?:tsd|tausend(?:ern)?|thousands?)\b\.?(?: ?(?:of )?{_CURRENCY})?"
        rf"|[tk][ -]?(?:euro?|usd|chf)\b|[tk] ?€)|(?<![\d.,])1[.,' ]?000(?: ?{_CURRENCY}|(?=\W*$))"
        r"|(?<![\d.,])['’]000s?\b"
    ),
    0.01: r"(?<!per )\b(?:(?:euro-?)?cents?|ct|rappen)\b",
}
_SIZE = "|".join(_SIZES.values())
#: What a header may add to the name of its column without changing it.
NOTATION = re.compile(
    rf"(\bin\W*)?({_SIZE}|{_CURRENCY}|\b(jahren?|years|prozent|percent|promille)\b|[%‰]"
    r"|\bv\W? ?h\b)|\b[tdmjy]{2,4}([./-][tdmjy]{2,4}){1,2}\b|\bm/[wf](/[dx])*\b"
)
MONTHLY = re.compile(
    r"monats(?=\W{0,3}\w)|\b((pro|je|im|per) )?(monatlich\w*|monatl|mtl|monat|mon|month(ly)?)\b"
    r"|\bmtl|mtl\b|\bp\W{0,2}m\b"
)
YEARLY = re.compile(
    r"jahres(?=\W{0,3}\w)"
    r"|\b((pro|je|im|per) )?(jaehrlich\w*|jaehrl|jahr|year(ly)?|annual(ly)?|annum)\b|\bp\W{0,2}a\b"
)
_OTHER_PERIOD = re.compile(r"quartal|quarter|(viertel|halb)\W?ja|woche|woechentl|week|stunde|hour")
_FILLER = re.compile(
    r"\b(alle?|in|brutto|gross|betra(g|ege?n?)|werte?n?|angaben?|amounts?|sind|are|als|datum|date"
    r"|text|zahl|je|pro|per|vollen?|ganzen?|quartal|woche|stunde)\b"
)
# The patterns for titles are compiled only when a file has one.
#: What a title calls the amounts that it speaks of: all of them, or those of some columns.
_SUBJECTS = {
    "": r"betra(?:g|ege?n?)|werte?n?|angaben|amounts?|figures|values",
    "salary": r"gehalt|gehaeltern?|entgelte?|bezuegen?|einkommen|salary|salaries|pay",
    "pension": (
        r"renten?|pension(?:en|s)?|leistung(?:en)?|anwartschaft(?:en)?|benefits?|rentenhoehen?"
        r"|ansprue?che?|ruhegeld(?:er)?"
    ),
}
_SUBJECT = rf"(?:{'|'.join(_SUBJECTS.values())})\b"
_BETWEEN = rf"(?:\W|\b(?:in|sind|are|als|jeweils|brutto|gross|angegeben)\b|{_SIZE}|{_CURRENCY})*"
_PERIOD_WORDS: tuple[tuple[Period, str, str, str], ...] = (
    ("monthly", "monats", r"monatlich|monatl|mtl|monthly|p\. ?m", "monat|month"),
    (
        "yearly",
        "(?<!halb)(?<!viertel)jahres",
        r"jaehrlich|jaehrl|yearly|annual|p\. ?a",
        "jahr|year|annum",
    ),
)
_TITLE_PERIODS = {
    period: (
        rf"{prefix}\W?(?:brutto|alters|betriebs)?{_SUBJECT}|\b(?:{adjective})\w*\.? \w*{_SUBJECT}"
        rf"|(?:{_SUBJECT}|{_CURRENCY}){_BETWEEN}"
        rf"(?:(?:{adjective})\b|(?:/|pro|je|per) ?(?:{noun})\b)"
        rf"|{prefix}basis"
    )
    for period, prefix, adjective, noun in _PERIOD_WORDS
}
_TITLE_SIZE = (
    rf"(?:\bin |(?:[(\[]|(?:{_SUBJECT}|einheit|waehrung|unit| -)\W+)(?![\d\W]*$|ct\b))"
    rf"(?:vollen )?(?:{_SIZE})"
)
#: Words for any period but a year, which are too loose to convert by.
_SHORT_PERIOD = (
    r"monatlich|\bmtl\b|monthly|\bpcm\b|\bmens(uel|ual|il)|maandelijks|(viertel|halb)\W?jaehrl"
    r"|woechentlich|weekly|quarterly|(/|\b(pro|je|per|par)) ?(mon(at|th)|mois|quartal|quarter"
    rf"|halbjahr|woche|week)\b|(monats|quartals|(viertel|halb)jahres|wochen)\w*{_SUBJECT}"
)
#: A title that speaks of how pensions are paid, or of other figures, says nothing of the columns.
_BESIDE_THE_POINT = (
    r"zahlbar|gezahlt|zahlweise|zahlung\b|schuessig|paid|payable"
    r"|\b(nicht|keine?|not?)\b.*(monat|mtl|month|jahr|jaehrl|year|annual|tsd|tausend|eur|€|cent)"
    r"|rueckstellung|summe|umsatz|provision|total"
)
_REPORT = r"meldung|bericht|report|lauf\b|export|abrechnung|lieferung|auswertung"


class Unit(NamedTuple):
    """What a text says of an amount. None is that it says nothing."""

    period: Period | None = None
    #: What 1 stands for: 1000 in thousands, 0.01 in cents.
    size: float | None = None

    @property
    def changes(self) -> bool:
        """Whether amounts in this unit are other than whole and yearly."""
        return self.period not in (None, "yearly") or self.size not in (None, 1)


@lru_cache(maxsize=4096)
def spelt(text: str) -> str:
    """A header in folded words, with those joined that a line break divides.

    >>> spelt("Monats-\\nrente"), spelt("AnnualPension")
    ('monatsrente', 'annual pension')
    """
    joined = re.sub(r"-[ \t]*(_x000D_)?[\r\n]\s*|\xad", "", text[:300])
    return " ".join(fold(re.sub(r"(?<=[a-z])(?=[A-Z])|_x000D_|_", " ", joined)).split())


def _size(words: str) -> float | None:
    sizes = (size for size, pattern in _SIZES.items() if re.search(pattern, words))
    return next(sizes, 1 if re.search(_CURRENCY, words) else None)


def of_header(text: str) -> Unit:
    """The unit in a header, or in a cell that `is_unit`.

    >>> of_header("Rente mtl. in T€")
    Unit(period='monthly', size=1000.0)
    """
    words = spelt(text)
    monthly, yearly = MONTHLY.search(words), YEARLY.search(words)
    if _OTHER_PERIOD.search(words) or (monthly and yearly):
        return Unit("unclear", _size(words))
    return Unit("monthly" if monthly else "yearly" if yearly else None, _size(words))


def per(text: str) -> int:
    """100 or 1000 where a header says per cent or per mille, else 1."""
    if re.search(r"‰|promille|per ?mille", spelt(text)):
        return 1000
    return 100 if re.search(r"%|\b(prozent|percent|v\W? ?h)\b", spelt(text)) else 1


@lru_cache(maxsize=4096)
def is_unit(text: str) -> bool:
    """Whether a cell holds nothing but a unit or a notation, such as EUR/Monat or TT.MM.JJJJ."""
    words = spelt(text)
    rest = _FILLER.sub("", YEARLY.sub(" ", MONTHLY.sub(" ", NOTATION.sub(" ", words))))
    worded = re.search(r"[^\W\d]|[€$£%‰]", words)
    return len(text) < 60 and bool(worded) and rest != words and not re.search(r"\w", rest)


def of_title(title: str, column: str) -> list[Unit]:
    """What each clause of a title states about a column's amounts.

    >>> [unit.period for unit in of_title("Gehälter jährlich, Renten monatlich", "pension")]
    ['monthly']
    >>> of_title("Monatliche Meldung vom 3. Mai", "pension")
    []
    """
    found = []
    for clause in _clauses(title):
        named = {name for name, nouns in _SUBJECTS.items() if re.search(rf"(?:{nouns})\b", clause)}
        subject = "pension" if column.endswith("pension") else column
        if re.search(_BESIDE_THE_POINT, clause) or (named - {""} and subject not in named):
            continue
        periods = [
            period for period, pattern in _TITLE_PERIODS.items() if re.search(pattern, clause)
        ]
        if re.fullmatch(r"([^(]*\(|\W*)(monatlich|mtl|monthly)\W*", clause) and _is_list(clause):
            periods = ["monthly"]
        if re.search(rf"(monthly|monatlich)\w* .*({_REPORT})", clause):
            periods = []
        size = _size(match[0]) if (match := re.search(_TITLE_SIZE, clause)) else None
        if size is None and (re.search(rf"\bin {_CURRENCY}", clause) or is_unit(clause)):
            size = _size(clause) if is_unit(clause) else 1
        found += [Unit(period, size) for period in periods] or [Unit(None, size)] * bool(size)
    return found


def _clauses(title: str) -> list[str]:
    return re.split(
        r"[,;|](?!\d)|\. (?=[a-z]{4})| \(?(?=(?:ohne|inkl|without|incl)\b)", spelt(title)
    )


def _is_list(clause: str) -> bool:
    """Whether a bare "monthly" is not how often a report is made."""
    return not re.search(_REPORT, clause)


def hints_at_unit(title: str) -> bool:
    """Whether a title may mean that amounts are monthly or scaled, though it does not state it."""
    for words in _clauses(title):
        vague = re.search(_SHORT_PERIOD, words) and (re.search(_SUBJECT, words) or _is_list(words))
        if (vague or re.search(_TITLE_SIZE, words)) and not re.search(_BESIDE_THE_POINT, words):
            return True
    return False


def title_currencies(title: str) -> set[str]:
    """The currencies that a title gives its amounts.

    >>> title_currencies("Alle Beträge in DM"), title_currencies("dm-drogerie markt")
    ({'DEM'}, set())
    """
    stated = re.findall(rf"(?:^|{_SUBJECT}\W*)(?:in|waehrung:|currency:) (\S+)", spelt(title))
    return set().union(*map(currencies, stated))


def currencies(text: str) -> set[str]:
    """The currencies that a text names, by their codes."""
    words = fold(text)
    return {
        code
        for code, names in _CURRENCIES.items()
        if re.search(rf"(?<![a-z])(?:[tk]|us)?(?:{names})(?![a-z])", words)
    }
