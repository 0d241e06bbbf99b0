"""From the rows of a census to checked spells of service, each person counted once."""

import datetime
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import polars as pl
import pyarrow as pa

from barwert.engine.census.schema import FAULT_SCHEMA, Parts
from barwert.engine.common.codes import STATUSES

Exit = Literal["turnover", "death", "disability", "retirement"]
EXITS: tuple[Exit, ...] = ("turnover", "death", "disability", "retirement")

_SCHEMA = {
    "id": pl.String,
    "birth_date": pl.Date,
    "entry_date": pl.Date,
    "exit_date": pl.Date,
    "exit_reason": pl.String,
    "status": pl.String,
}
CAREER_COLUMNS = tuple(_SCHEMA)
#: The exit date of those who are still in service.
_NEVER = datetime.date.max
_YOUNGEST_ENTRY, _OLDEST_ENTRY = 10, 100
_EXIT_OF_STATUS = {"retired": "retirement", "disabled": "disability"}

_BIRTH, _ENTRY, _EXIT = pl.col("birth_date"), pl.col("entry_date"), pl.col("exit_date")
_REASON, _KIND, _STATUS = pl.col("exit_reason"), pl.col("exit"), pl.col("status")


class Careers(NamedTuple):
    """What a census says about who served when."""

    #: ``birth_date``, ``entry_date``, ``exit_date`` (the last day served) and ``exit``, one of
    #: ``EXITS``. One person's spells neither overlap nor touch.
    spells: pa.Table
    #: In ``FAULT_SCHEMA``, by row. With any of these the spells are incomplete.
    faults: pa.Table
    #: What was left out or assumed.
    notes: list[str]


def read_careers(parts: Parts, exit_of: Callable[[str], Exit | None]) -> Careers:
    """Check every row and join each person's rows. ``exit_of`` classifies an exit reason."""
    rows, unread, present = _gather(parts)
    # The cells of a row of the wrong length may have shifted, so none of them is trusted.
    broken = unread.filter(column="row")
    rows = rows.join(broken, on="row", how="anti", maintain_order="left")
    words = rows["exit_reason"].drop_nulls().unique()
    kinds: Mapping[str, str | None] = {word: exit_of(word) for word in words}
    rows = rows.with_columns(
        exit=_REASON.replace_strict(kinds, default=None, return_dtype=pl.String)
    )

    exit_unread = pl.col("row").is_in(unread.filter(column="exit_date")["row"].implode())
    undated = _EXIT.is_null() & ~exit_unread
    dependant = _STATUS.is_in(["survivor", "orphan"]).fill_null(False)
    gone = _STATUS.is_in(["deferred", "retired", "disabled"]).fill_null(False) & undated
    presumed = _STATUS.is_in(list(_EXIT_OF_STATUS)) & ~undated & _REASON.is_null()
    counted = {
        "left out as survivors or orphans": dependant,
        "left out as former employees without an exit date": gone,
        "taken as retirement or disablement from their status, for want of a reason": presumed,
    }
    counts = {text: len(rows.filter(which)) for text, which in counted.items()}
    rows = rows.filter(~dependant & ~gone)

    unread = unread.join(rows, on="row", how="semi")
    found = _row_faults(rows, undated).join(unread, on=["row", "column"], how="anti")
    faults = pl.concat([broken, unread, found])
    sound = rows.join(faults, on="row", how="anti").with_columns(_EXIT.fill_null(_NEVER))
    spells, clashes = _join_spells(sound)
    counts["joined to another row of the same person"] = len(sound) - len(spells)

    notes = [f"{n:,} {'row' if n == 1 else 'rows'} {text}." for text, n in counts.items() if n]
    if "exit_date" not in present:
        notes.append("There is no exit_date column, so nobody leaves and every rate is 0.")
    elif "exit_reason" not in present:
        notes.append("There is no exit_reason column, so deaths and the like count as turnover.")
    faults = pl.concat([faults, clashes]).sort("row", maintain_order=True)
    return Careers(spells.to_arrow(), faults.to_arrow().cast(FAULT_SCHEMA), notes)


def _gather(parts: Parts) -> tuple[pl.DataFrame, pl.DataFrame, set[str]]:
    """The columns that careers need, their unreadable cells, and which of them the census has."""
    frames = [pl.DataFrame(schema={**_SCHEMA, "row": pl.Int64})]
    unread, present = [FAULT_SCHEMA.empty_table()], set[str]()
    for part in parts():
        batch = part()
        names = [name for name in _SCHEMA if name in batch.columns.schema.names]
        frame = pl.DataFrame(batch.columns.select(names)).with_columns(row=pl.Series(batch.rows))
        frames.append(frame.with_columns(pl.col(name).cast(_SCHEMA[name]) for name in names))
        unread.append(batch.faults.select(FAULT_SCHEMA.names))
        present.update(names)
    words = pl.col("id", "exit_reason").str.strip_chars().replace("", None)
    cells = pl.DataFrame(pa.concat_tables(unread)).filter(pl.col("column").is_in([*_SCHEMA, "row"]))
    return pl.concat(frames, how="diagonal").with_columns(words), cells, present


def _faults(rows: pl.DataFrame, *checks: tuple[str, pl.Expr, pl.Expr]) -> pl.DataFrame:
    """The faults for checks of a column, a condition and a reason."""
    # A reason may quote the person's other rows, so it is worded before the rows are filtered.
    return pl.concat(
        rows.select("row", "id", column=pl.lit(column), reason=reason).filter(hits)
        if (hits := rows.select(wrong).to_series()).any()
        else pl.DataFrame(FAULT_SCHEMA.empty_table())
        for column, wrong, reason in checks
    )


def _row_faults(rows: pl.DataFrame, undated: pl.Expr) -> pl.DataFrame:
    years = _ENTRY.dt.year() - _BIRTH.dt.year()
    first_birth = _BIRTH.drop_nulls().first().over("id")
    return _faults(
        rows,
        *(
            (name, pl.col(name).is_null(), pl.lit("is blank"))
            for name in ("id", "birth_date", "entry_date")
        ),
        (
            "birth_date",
            pl.col("id").is_not_null() & _BIRTH.ne(first_birth),
            pl.format("{} differs from {} in an earlier row of this id", _BIRTH, first_birth),
        ),
        (
            "entry_date",
            _ENTRY.lt(_BIRTH),
            pl.format("{} lies before the birth on {}", _ENTRY, _BIRTH),
        ),
        (
            "entry_date",
            _ENTRY.ge(_BIRTH) & ~years.is_between(_YOUNGEST_ENTRY, _OLDEST_ENTRY),
            pl.format("{} is no working age for someone born on {}", _ENTRY, _BIRTH),
        ),
        ("exit_date", _EXIT.lt(_ENTRY), pl.format("{} lies before the entry on {}", _EXIT, _ENTRY)),
        (
            "exit_date",
            undated & _KIND.is_not_null(),
            pl.format("is blank, but there is the exit reason '{}'", _REASON),
        ),
        (
            "exit_reason",
            ~undated & _REASON.is_not_null() & _KIND.is_null(),
            pl.format(f"'{{}}' is not known as one of {', '.join(EXITS)}", _REASON),
        ),
        (
            "status",
            undated & ~_STATUS.is_in(STATUSES),
            pl.format("'{}' is not known, and no exit date tells whether service ended", _STATUS),
        ),
    )


def _join_spells(rows: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Join rows of one id that overlap or follow without a day's gap. The last exit counts."""
    day = pl.col("entry_date", "exit_date").cast(pl.Int32).name.suffix("_day")
    rows = rows.with_columns(day).sort("id", "entry_date", "row")
    served_until = pl.col("exit_date_day").cum_max().shift().over("id")
    fresh = (pl.col("entry_date_day") > served_until + 1).fill_null(True)
    rows = rows.with_columns(spell=fresh.cum_sum())
    died = pl.when(_KIND == "death").then(_EXIT).min().over("id")
    last = rows.filter(_EXIT.eq(_EXIT.max().over("spell")) & _EXIT.ne(_NEVER))
    stated = _KIND.drop_nulls().first().over("spell")
    after_death = pl.format("service goes on after the death on {} in another row", died)
    other = pl.format("means {}, but another row gives {} for the same exit", _KIND, stated)
    clashes = pl.concat(
        [
            _faults(rows, ("exit_date", _EXIT.gt(died), after_death)),
            _faults(last, ("exit_reason", _KIND.ne(stated), other)),
        ]
    )
    presumed = _STATUS.replace_strict(_EXIT_OF_STATUS, default=None, return_dtype=pl.String)
    exits = last.group_by("spell").agg(_KIND.min(), presumed=presumed.min())
    spells = rows.group_by("spell").agg(_BIRTH.first(), _ENTRY.min(), _EXIT.max())
    kind = pl.coalesce("exit", "presumed", pl.lit("turnover"))
    spells = spells.join(exits, on="spell", how="left").select(_BIRTH, _ENTRY, _EXIT, exit=kind)
    return spells, clashes
