"""The census columns that formulas read."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np

from barwert.engine.census.columns import SPOUSE_SEXES, CensusColumns
from barwert.engine.census.findings import Finding
from barwert.engine.census.schema import COLUMNS, formula_column
from barwert.engine.common.buffers import to_numpy
from barwert.engine.common.errors import InputError
from barwert.engine.common.persons import SEXES, STATUSES
from barwert.engine.language.checking import ColumnUse, columns_read
from barwert.engine.language.graph import text_number
from barwert.engine.language.syntax import nearest
from barwert.engine.language.translation import IS_BLANK, NAMES, Kind
from barwert.engine.settings.plan import Plan, formulas_of
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats

#: Columns whose words the engine spells in its own way.
_CODED = ("status", "sex", "spouse_sex", "plan")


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
                raise InputError(
                    f"plans.{name}.{use.place}: is neither a term, nor a name that formulas know, "
                    f"nor a column of the census{hint}"
                )


def cell_values(census: CensusColumns, column: str) -> Floats:
    """A column as the kernels read it: a number for each text, and NaN for a blank."""
    if column.startswith(IS_BLANK):
        column = column.removeprefix(IS_BLANK)
        empty = np.isnan(cell_values(census, column))
        if census.has(name := formula_column(column)):
            cells = census.batch.columns[name]
            if str(cells.type) == "double":  # its NaN is a cell that could not be read
                empty &= np.isinf(to_numpy(cells, np.float64, np.inf))
        return empty.astype(np.float64)
    coded = {
        "status": (census.status, STATUSES),
        "sex": (census.sex, SEXES),
        "spouse_sex": (census.spouse_sex, SPOUSE_SEXES),
        "plan": (census.plan, tuple(census.run.plans)),
    }
    name = column if column in COLUMNS else formula_column(column)
    if column in coded:
        codes, words = coded[column]
    elif census.has(name) and str((cells := census.batch.columns[name]).type) != "double":
        cells = cells.dictionary_encode()
        codes, words = to_numpy(cells.indices, np.int32, -1), cells.dictionary.to_pylist()
    else:
        return census.number(name)
    numbers: Floats = np.array([text_number(w) if w else np.nan for w in (*words, None)])[codes]
    return numbers


def near_texts(census: CensusColumns) -> Iterator[Finding]:
    """Cells that a formula would match but for capitals or spaces."""

    def folded(text: str) -> str:
        return "".join(text.casefold().split())

    for code, plan in enumerate(census.run.plans.values()):
        for column, use in columns_of(plan).items():
            name = column if column in COLUMNS else formula_column(column)
            if not use.texts or not census.has(name) or column in _CODED:
                continue
            wanted = set(map(folded, use.texts))
            words = census.batch.columns[name].dictionary_encode().dictionary.to_pylist()
            near = [w for w in words if w and w not in use.texts and folded(w) in wanted]
            if near:
                rows = np.isin(cell_values(census, column), list(map(text_number, near)))
                rows &= (census.plan == code) & (census.active | census.derived_right)
                yield Finding(rows, column, "near_text")
