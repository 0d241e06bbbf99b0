"""A run file carried into the next year, with its comments and its layout."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit
from tomlkit.container import Container
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, InlineTable, Item, Table

from barwert.engine.common.errors import InputError
from barwert.io.drafting.text import census_from, mark, path_from, toml_key, toml_value
from barwert.io.runfile import MARK

_NAME = r'(?:[\w-]+|"(?:[^"\\]|\\.)*")'
#: A section of the run, of an entity, of a scenario or of a variant.
_WITHIN = rf"(?:(?:entities|sensitivities\.scenarios|projection\.variants)\.{_NAME}\.)?"
_MEASURE = rf"{_WITHIN}(?:hgb|ifrs|funding)\."
#: The keys that hold for one date or one year, and what to look up for each.
_LOOK_UP = {
    rf"{_WITHIN}hgb\.interest": "the Bundesbank's 10-year average rate at {date}",
    rf"{_WITHIN}hgb\.interest_7y": "the Bundesbank's 7-year average rate at {date}",
    rf"{_WITHIN}ifrs\.(interest|curve)": "the yield of high-quality corporate bonds at {date}",
    rf"{_WITHIN}funding\.(interest|contribution_rate)": "the fund's rate at {date}",
    rf"{_MEASURE}\w+_trend": "the trend as expected at {date}",
    rf"({_MEASURE}|projection\.)assets": "the fair value of the plan assets at {date}",
    rf"{_MEASURE}assets_cost": "the cost of the plan assets held at {date}",
    rf"{_MEASURE}asset_ceiling": "the asset ceiling at {date}",
    rf"{_MEASURE}deferred_tax_rate": "the rate of deferred tax at {date}",
    rf"{_MEASURE}contributions": "what was paid into the plan assets in the year to {date}",
    rf"{_MEASURE}benefits_paid_from_assets": "what the plan assets paid in the year to {date}",
    rf"{_WITHIN}benefits_paid": "all benefits paid in the year to {date}",
    rf"{_WITHIN}plans\.{_NAME}\.ceiling": "the ceiling on pay at {date}",
    r"law\.\w+": "the statutory amount at {date}; without the key, barwert takes the one it knows",
    r"tax\.spread": "whether the addition of the year to {date} is to be spread as well",
    rf"(projection\.|{_WITHIN})discount(\..+)?": "the path of the rates from {date} on",
    rf"(projection\.|{_WITHIN})future_rate": "the rate after {date}; extend monthly_rates to then",
}
#: The keys and sections that tell of one year only.
_EXPIRE = {
    r"tax\.previous_table": "its effect is being spread; name it only in a year of a new table",
    r"events": "last year's; enter the settlements and curtailments of the year to {date}",
    r"opening": "the opening figures come from last year's results, by --previous",
}
_FILES = (
    rf"({_WITHIN}|{_MEASURE}|{_WITHIN}(tax|hgb\.reinsurance)\.|steady_state\.|projection\.)"
    r"(table|previous_table|turnover|monthly_rates)(\.file(\.\w+)?)?|simulation\.scenario_file"
)
_READING = ("columns.", "reading.")
#: Enclose lines that are to become comments. TOML text cannot hold them.
_FROM, _TO = "\x02", "\x03"


class Task(NamedTuple):
    """A setting that its user has to look at."""

    key: str
    #: Last year's value, as written.
    value: str
    check: str


class _Entry(NamedTuple):
    key: str
    name: str
    item: Item
    parent: Container
    #: What begins the line that the entry stands in: the item, or the inline table around it.
    line: Item


def year_after(day: date) -> date:
    """The same day a year on. The end of February stays the end of February.

    >>> year_after(date(2027, 2, 28)), year_after(date(2028, 2, 29))
    (datetime.date(2028, 2, 29), datetime.date(2029, 2, 28))
    """
    if (following := day + timedelta(1)).day == 1:
        return following.replace(year=following.year + 1) - timedelta(1)
    return day.replace(year=day.year + 1)


def next_run_file(
    text: str, run: Path, out: Path, old: date, new: date, census: Sequence[Path]
) -> tuple[str, list[Task]]:
    """The text of the run file that is to stand at ``out``, and what is marked in it."""
    try:
        document = tomlkit.parse(text.replace("\r\n", "\n"))
    except TOMLKitError as error:
        raise InputError(f"{run}: cannot be rewritten: {error}") from None
    year = re.compile(rf"(?<!\d){old.year}(?=\d{{4}}(?!\d)|(?!\d))")
    tasks: list[Task] = []
    expired: tuple[str, ...] = ()

    def note(entry: _Entry, check: str) -> None:
        check = check.format(date=new)
        shown = "" if isinstance(entry.item, Table | AoT) else entry.item.as_string()
        tasks.append(Task(entry.key, " ".join(shown.split()), check))
        inline = "" if entry.line is entry.item else f"{entry.key}: "
        trivia = next(_lines(entry.line)).trivia
        trivia.indent += f"{mark(inline + check)}\n{trivia.indent.rpartition(chr(10))[2]}"

    for entry in list(_entries(document)):
        key, value = entry.key, entry.item.unwrap()
        if key.startswith(expired):
            continue
        if check := _rule(_EXPIRE, key):
            if f"{key}." not in expired:
                note(entry, f"switched off: {check}")
            _switch_off(entry)
            expired += (f"{key}.",)
        elif key == "date":
            _replace(entry, new.isoformat() if isinstance(value, str) else new)
        elif key == "census" and census:
            _replace(entry, census_from(out, census))
        elif key == "census":
            note(entry, "the census at {date}")
            _replace(entry, _renamed(value, year, new.year))
        elif isinstance(entry.item, Table):
            continue
        elif check := _rule(_LOOK_UP, key):
            if value != "statutory":
                note(entry, check)
        elif re.fullmatch(_FILES, key) and isinstance(value, str):
            if value != "demo" and not Path(value).is_absolute() and not _same_folder(run, out):
                _replace(entry, path_from(out, run.parent / value))
        elif key.startswith(_READING) and not isinstance(value, dict) and year.search(str(value)):
            note(entry, f"names {old.year}; see how this year's census has it")
    if census and "census" not in document:
        document["census"] = tomlkit.value(toml_value(census_from(out, census)))
    written = re.sub(f"{_FROM}(.*?){_TO}", _as_comment, document.as_string(), flags=re.DOTALL)
    written = re.sub(rf"(?m)^([ \t]*{MARK}.*\n)\1", r"\1", written)
    return written.replace("\n", "\r\n" if "\r\n" in text else "\n"), tasks


def _renamed(names: Any, year: re.Pattern[str], new: int) -> Any:
    """A file name, or a list of them, with the new year in place of the old."""
    if isinstance(names, list):
        return [_renamed(name, year, new) for name in names]
    return year.sub(str(new), names) if isinstance(names, str) else names


def _same_folder(first: Path, second: Path) -> bool:
    return first.parent.resolve() == second.parent.resolve()


def _rule(rules: dict[str, str], key: str) -> str | None:
    return next((check for keys, check in rules.items() if re.fullmatch(keys, key)), None)


def _entries(parent: Container, above: str = "", line: Item | None = None) -> Iterator[_Entry]:
    """Every key in the file's order. A section that is written in several places comes as often."""
    for key, item in parent.body:
        if key is not None:
            name = above + toml_key(key.key)
            yield _Entry(name, key.key, item, parent, item if line is None else line)
            if isinstance(item, Table | InlineTable):
                inline = item if line is None and isinstance(item, InlineTable) else line
                yield from _entries(item.value, f"{name}.", inline)


def _lines(item: Item) -> Iterator[Item]:
    """The headers and values that an item is written as."""
    if isinstance(item, AoT):
        parts: list[Item] = list(item.body)
    elif isinstance(item, Table):
        parts = [part for key, part in item.value.body if key is not None]
        if not item.is_super_table():
            yield item
    else:
        yield item
        return
    for part in parts:
        yield from _lines(part)


def _switch_off(entry: _Entry) -> None:
    if entry.line is not entry.item:
        del entry.parent[entry.name]
        return
    for line in _lines(entry.item):
        line.trivia.indent += _FROM
        line.trivia.trail = _TO + line.trivia.trail


def _as_comment(match: re.Match[str]) -> str:
    return "# " + match[1].replace("\n", "\n# ")


def _replace(entry: _Entry, value: Any) -> None:
    if value != entry.item.unwrap():
        entry.parent[entry.name] = tomlkit.value(toml_value(value))
