"""How a biometric table or a turnover file is to be read."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from barwert.engine.settings.base import Section, Whole
from barwert.engine.settings.reading import Columns, DecimalMark, Names

Sex = Literal["m", "f"]


def _by_sex(value: Any) -> Any:
    return value if isinstance(value, dict) else {"both": value}


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int) else value


#: One name, or one for each sex.
BySex = Annotated[dict[Literal["m", "f", "both"], str], BeforeValidator(_by_sex)]


class TableFile(Section):
    """The inline form of the run file's ``table`` and ``turnover``."""

    file: Annotated[BySex, Field(min_length=1)]
    #: What results and reports call it, in place of the file's name.
    name: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    sheet: BySex = Field(default_factory=dict)
    #: The sex of a file that names none.
    sex: Sex | None = None
    columns: Columns = Field(default_factory=dict)
    #: Headers to pass over.
    ignore: Names = ()
    #: Whether the death, disability or leaving rates have this unit; or the columns that have it.
    per_mille: bool | tuple[str, ...] = False
    percent: bool | tuple[str, ...] = False
    base_year: Whole | None = None
    #: Which of a table's periods to read.
    period: Annotated[str | None, BeforeValidator(_text)] = None
    #: Turnover at the ages between listed ones.
    between: Literal["linear", "zero"] | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    delimiter: str | None = None
