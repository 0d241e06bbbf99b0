"""A first run file, fitted to a census."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from barwert.engine.census.schema import Parts
from barwert.engine.common.codes import STATUSES
from barwert.engine.common.errors import InputError
from barwert.engine.drafting.plans import ONLY_PLAN, Guess, Survey, guess_plan
from barwert.engine.settings.reading import Reading
from barwert.engine.settings.run import MAX_PLANS
from barwert.io.census.opening import Census, open_census
from barwert.io.drafting.text import census_from, comment, mark, setting, toml_key, toml_value
from barwert.io.runfile import MARK

_MOST_WORDS = 30
_HGB = (
    Guess("interest", 0.02, "a placeholder for the Bundesbank's 10-year average rate"),
    Guess("interest_7y", 0.02, "a placeholder for its 7-year average rate"),
    Guess("salary_trend", 0.025, "the expected yearly rise of salaries"),
    Guess("pension_trend", 0.02, "the expected yearly rise of pensions in payment"),
)
_INTRODUCTION = f"""\
# A run file to start from. A census does not state the promises or the assumptions, so barwert has
# guessed them. Each guess stands under a line that begins with "{MARK}". Correct or confirm the
# guess, then delete that line. Until none is left, every run and its report warn of them.
#
# Paths are relative to this file. Rates are fractions: 0.02 is 2 %.
"""
_ON_REQUEST = """\
# turnover = "turnover.csv"     # leaving rates by age; without them nobody leaves
# assets = 250_000              # plan assets, netted against the obligation

# For IAS 19, remove the # before each line of this section.
# [ifrs]
# interest = 0.04
# salary_trend = 0.025
# pension_trend = 0.02

# For the report's cover and signature.
# [client]
# name = ""
# address = ""
# actuary = ""
# place = ""
"""


@dataclass
class Draft:
    """A census as it was understood, and the settings that this took."""

    census: Census
    survey: Survey
    columns: Mapping[str, str]
    reading: Mapping[str, Any]
    #: Further keys of ``[reading]``.
    guesses: list[Guess] = field(default_factory=list)


def survey_census(
    paths: Sequence[Path],
    date: datetime.date,
    columns: Mapping[str, str],
    reading: Mapping[str, Any],
) -> Draft:
    """Read a census. Where the reader asks for a format, the usual one is tried."""
    guesses: dict[str, Guess] = {}
    while True:
        settings = {**{key: guess.value for key, guess in guesses.items()}, **reading}
        draft = None
        try:
            census = open_census(list(paths), columns=dict(columns), reading=Reading(**settings))
            draft = Draft(census, census.consume(_survey), columns, reading, [*guesses.values()])
            asked = "\n".join(draft.survey.reasons)
        except InputError as error:
            asked = str(error)
        usual = [g for g in _formats(date, asked) if g.key not in settings]
        if fresh := {g.key: g for g in usual if f"[reading] {g.key}" in asked}:
            guesses |= fresh
        elif draft:
            break
        else:
            raise InputError(asked)
    if not draft.survey.plans:
        raise InputError(f"{census.name}: has no members")
    if len(draft.survey.plan_names) > MAX_PLANS:
        raise InputError(
            f"{census.name}: column {census.header('plan')!r} names more than the limit of "
            f"{MAX_PLANS:,} plans; is it the plan's name?"
        )
    return draft


def _survey(parts: Parts) -> Survey:
    survey = Survey()
    for batch in (part() for part in parts()):
        survey.add(batch.columns, batch.faults)
    return survey


def _formats(date: datetime.date, question: str) -> list[Guess]:
    # Money has thousands more often than three decimals.
    english = re.search(r"\d,\d{3}\D*' in row", question.partition("decimal mark")[0])
    decimal, example = (".", "1,234") if english else (",", "1.234")
    first = date.year - 99
    return [
        Guess("date_order", "dmy", '03/04/1970 is read as 3 April; "mdy" would make it 4 March'),
        Guess("decimal", decimal, f"the decimal mark, by which {example} is over a thousand"),
        Guess("two_digit_years_from", first, f"two-digit years are read as {first} to {date.year}"),
        Guess("late_times", "next_day", 'a date at 23:00 is the next day; else "same_day"'),
        Guess("diverse_as", "f", 'the rates for persons of sex d or x: "f" or "m"'),
    ]


def first_run_file(draft: Draft, census: Sequence[Path], date: datetime.date, out: Path) -> str:
    """The text of the run file that is to stand at ``out``."""
    table = Guess("table", "demo", "not for filing; name the file of your own licensed table")
    lines = [
        _INTRODUCTION,
        setting("date", date),
        setting("census", census_from(out, census)),
        *_marked([table]),
        *_columns(draft),
        *_reading(draft),
        *(line for name in draft.survey.plan_names for line in _plan(draft.survey, name)),
        "\n# The Teilwert of § 6a EStG. The law fixes its rate at 6 %.\n[tax]",
        "\n# The Erfüllungsbetrag of § 253 HGB.\n[hgb]",
        *_marked(_HGB),
        _ON_REQUEST,
    ]
    return "\n".join(lines)


def _marked(guesses: Sequence[Guess]) -> Iterator[str]:
    for guess in guesses:
        yield mark(guess.check)
        yield setting(guess.key, guess.value)


def _columns(draft: Draft) -> Iterator[str]:
    census = draft.census
    yield ""
    yield comment(f"The census is {census.form}.")
    yield "# To read a column from another header, remove the # of its line and change the header."
    yield "[columns]"
    yield mark("the columns as barwert understands them")
    yield from (setting(name, header) for name, header in draft.columns.items())
    read = [one for one in census.readings if one.column and not one.carried]
    settings = [setting(str(one.column), one.header) for one in read]
    width = min(max(map(len, settings)), 44)
    for line, one in zip(settings, read, strict=True):
        if one.header != census.header(str(one.column)):
            yield comment(f"Also read for {one.column}: {toml_value(one.header)}, {one.format}")
        elif one.column not in draft.columns:
            yield comment(f"{line:<{width}}  # {one.format}")
    for one in census.readings:
        if not one.column:
            yield comment(f"Not read: {toml_value(one.header)}")
    yield from (comment(f"Note: {note}") for note in census.notes)


def _reading(draft: Draft) -> Iterator[str]:
    lines = [*(setting(*given) for given in draft.reading.items()), *_marked(draft.guesses)]
    for key, column, known in (("statuses", "status", STATUSES), ("sexes", "sex", ("m", "f"))):
        if words := sorted(draft.survey.unknown[column])[:_MOST_WORDS]:
            lines.append(mark(f"remove the next #, and replace each ? by {', '.join(known)}"))
            lines.append(comment(setting(key, dict.fromkeys(words, "?"))))
    if lines:
        yield from ("\n[reading]", *lines)


def _plan(survey: Survey, name: str) -> Iterator[str]:
    counts = {status: survey.count(name, "rows", [status]) for status in STATUSES}
    listed = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
    yield f"\n# Members: {listed or 'none of a known status'}."
    yield f"[plans.{toml_key(name or ONLY_PLAN)}]"
    yield from _marked(guess_plan(survey, name))
