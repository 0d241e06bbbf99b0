"""Which census columns the formulas of a run name."""

from collections.abc import Callable, Iterable
from functools import lru_cache

from barwert.engine.census.schema import COLUMNS, formula_column
from barwert.engine.common.errors import InputError
from barwert.engine.language.checking import ColumnUse, columns_read
from barwert.engine.language.syntax import nearest
from barwert.engine.language.translation import NAMES, Kind
from barwert.engine.settings.benefits import Benefits
from barwert.engine.settings.plan import Plan, formulas_of
from barwert.engine.settings.run import Run


def columns_of(plan: Plan) -> dict[str, ColumnUse]:
    """The columns that a plan's own formulas read."""
    return {} if plan.base else _columns_of_formulas(plan)


@lru_cache(maxsize=2048)
def _columns_of_formulas(plan: Plan) -> dict[str, ColumnUse]:
    return columns_read(formulas_of(plan), plan.terms or {}, plan.ceiling is not None)


def formula_columns(*runs: Run) -> dict[str, Kind]:
    """The columns that formulas read and the engine does not know, and how to read each."""
    found: dict[str, tuple[str, ColumnUse]] = {}
    for name, plan in (item for run in runs for item in run.plans.items()):
        for column, use in columns_of(plan).items():
            place, known = f"plans.{name}.{use.place}", COLUMNS.get(column)
            if known == "date":
                raise InputError(f"{place}: is a date; use age, entry_age, service or year")
            if known and (known in ("word", "text")) != (use.kind == "word") and use.fixed:
                holds = "texts" if known in ("word", "text") else "numbers"
                raise InputError(f"{place}: this column holds {holds}")
            if not known and (column not in found or not found[column][1].fixed):
                found[column] = place, use
            elif not known and use.fixed and use.kind != found[column][1].kind:
                raise InputError(
                    f"{place}: is read as a number and as a text; see {found[column][0]}"
                )
    return {column: use.kind for column, (_, use) in found.items()}


def refuse_unknown_names(run: Run, has: Callable[[str], bool], headers: Iterable[str]) -> None:
    """Raise for a name in a formula that is no column that the census ``has`` either."""
    for name, plan in run.plans.items():
        for column, use in columns_of(plan).items():
            if column not in COLUMNS and not has(formula_column(column)):
                hint = nearest(column, [*NAMES, *(plan.terms or ()), *headers, *COLUMNS])
                if (near := hint.removeprefix("; did you mean ")[:-1]) and not near.isidentifier():
                    hint = f'; to read the column "{near}", set [columns] {column} = "{near}"'
                if column in Benefits.model_fields:
                    hint = "; to use a formula twice, make it a term"
                    if column != "survivor" and use.place.startswith("benefits.survivor"):
                        hint = "; write drawn for the member's own amount"
                raise InputError(
                    f"plans.{name}.{use.place}: is neither a term, nor a name that formulas know, "
                    f"nor a column of the census{hint}"
                )
