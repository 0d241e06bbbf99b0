"""The census columns that formulas read."""

from collections.abc import Iterator

import numpy as np

from barwert.engine.census.columns import SPOUSE_SEXES, CensusColumns
from barwert.engine.census.findings import Finding
from barwert.engine.census.schema import COLUMNS, formula_column
from barwert.engine.common.buffers import to_numpy
from barwert.engine.common.codes import SEXES, STATUSES
from barwert.engine.language.graph import text_number
from barwert.engine.language.translation import IS_BLANK
from barwert.engine.promises.names import columns_of
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats, Mask
from barwert.messages import say

#: Columns whose words the engine spells in its own way.
_CODED = ("status", "sex", "spouse_sex", "plan")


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


def read_by_formulas(census: CensusColumns, column: str) -> Mask:
    """Whether each member's formulas read a known column, by its name or by its header."""
    aliases = census.batch.columns.schema.metadata or {}
    names = {alias.decode() for alias, known in aliases.items() if known == column.encode()}
    return census.of_plan(
        lambda plan: any(n == column or formula_column(n) in names for n in columns_of(plan))
    )


class ComparedTexts:
    """The texts that formulas compare a column with, until a cell of the census has them."""

    def __init__(self, run: Run):
        self._unmatched: dict[str, set[str]] = {}
        for plan in run.plans.values():
            for column, use in columns_of(plan).items():
                if use.texts and column not in _CODED:
                    self._unmatched.setdefault(column, set()).update(use.texts)

    @property
    def pending(self) -> bool:
        """Whether any text is left."""
        return any(self._unmatched.values())

    def strike(self, census: CensusColumns) -> None:
        """Strike off the texts that these rows have."""
        for column, texts in self._unmatched.items():
            if texts:
                values = cell_values(census, column)
                texts -= {text for text in texts if (values == text_number(text)).any()}

    def notes(self) -> list[str]:
        """A warning for each text that is left."""
        return [
            say("unmatched_text", column=column, text=text)
            for column, texts in self._unmatched.items()
            for text in sorted(texts)
        ]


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
