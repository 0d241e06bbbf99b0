"""Turnover from a file of careers: read it, word its faults, and know its exit reasons."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.common.errors import InputError
from barwert.engine.experience.careers import CAREER_COLUMNS, EXITS, Exit, read_careers
from barwert.engine.experience.rates import Method, leaving_rates
from barwert.engine.settings.reading import Columns, Reading
from barwert.io.census.opening import Census, open_census
from barwert.io.reading.words import key

_WORDS: dict[Exit, str] = {
    "turnover": """turnover, resignation, resigned, quit, dismissal, dismissed, termination,
        terminated, redundancy, redundant, layoff, laid off, withdrawal, left, leaver, voluntary,
        involuntary, end of contract, mutual agreement, Fluktuation, Kündigung, gekündigt,
        Eigenkündigung, Arbeitnehmerkündigung, Arbeitgeberkündigung, Kündigung AN, Kündigung AG,
        AN-Kündigung, AG-Kündigung, Entlassung, entlassen, Aufhebung, Aufhebungsvertrag, Austritt,
        ausgeschieden, Befristung, Vertragsende, Ende der Befristung""",
    "death": "death, died, dead, deceased, Tod, tot, Todesfall, Sterbefall, verstorben, gestorben",
    "disability": """disability, disabled, disablement, invalidity, ill health, incapacity,
        ill-health retirement, disability retirement, Invalidität, invalide, Invalidisierung,
        Invalidenrente, Erwerbsminderung, Erwerbsminderungsrente, EM-Rente, Erwerbsunfähigkeit,
        erwerbsunfähig, Berufsunfähigkeit, berufsunfähig, BU, EU""",
    "retirement": """retirement, retired, early retirement, normal retirement, pension, old age,
        Rente, Altersrente, Regelaltersrente, vorgezogene Altersrente, Renteneintritt,
        Rentenbeginn, Verrentung, Ruhestand, Vorruhestand, Pensionierung, pensioniert,
        Altersgrenze""",
}


class Experience(NamedTuple):
    """Observed turnover."""

    #: One row per age. Its ``age`` and ``rate`` are a run's turnover assumption.
    rates: pa.Table
    #: What was left out or assumed, and what deserves a second look.
    notes: list[str]


def observed_turnover(
    census: Any,
    years: ArrayLike,
    *,
    method: Method = "standard",
    graduate: bool = False,
    reasons: Mapping[str, Exit] | None = None,
    columns: Columns | None = None,
    reading: Reading | None = None,
) -> Experience:
    """Leaving rates by age in one or several calendar ``years``, from a file or frame of careers.

    ``method`` is the estimate that the ``rate`` column follows, and ``graduate`` smooths that
    column by Karup's method. ``reasons`` adds words for exit reasons. ``columns`` and ``reading``
    are the run file's sections of those names.
    """
    chosen = np.unique(check.whole("years", years, 1900, 2200))
    check.series("years", chosen)
    check.one_of("method", method, ("standard", "monthly"))
    known = {_plain(word): kind for kind, words in _WORDS.items() for word in words.split(",")}
    for word, kind in (reasons or {}).items():
        check.one_of(f"reasons[{word!r}]", kind, EXITS)
        known[_plain(word)] = kind
    source = open_census(
        census,
        columns=columns,
        reading=reading,
        required=("id", "birth_date", "entry_date"),
        extra={"exit_reason": "word"},
        only=CAREER_COLUMNS,
    )
    careers = source.consume(partial(read_careers, exit_of=lambda word: known.get(_plain(word))))
    if len(careers.faults):
        raise InputError(_fault_list(source, careers.faults))
    rates, notes = leaving_rates(careers.spells, chosen.tolist(), method, graduate, source.name)
    return Experience(rates, [*source.notes, *careers.notes, *notes])


def _plain(word: str) -> str:
    """A word without regard to case, spaces, punctuation and the spelling of umlauts."""
    return key(word) or word


def _fault_list(census: Census, faults: pa.Table) -> str:
    lines = [f"{census.name}: {len(faults):,} {'fault' if len(faults) == 1 else 'faults'}"]
    for fault in census.located(faults).to_pylist():
        place = f"{fault['source']}, " if "source" in fault else ""
        who = f", id {fault['id']}" if fault["id"] else ""
        lines.append(
            f"  {place}row {fault['row']}{who}, {census.header(fault['column'])}: {fault['reason']}"
        )
    if "exit_reason" in faults["column"].to_pylist():
        lines.append("Give a word's meaning with --reason WORD=KIND (reasons= in Python).")
    if "status" in faults["column"].to_pylist():
        lines.append("Give a word's meaning with --status WORD=STATUS (reading= in Python).")
    return "\n".join(lines)
