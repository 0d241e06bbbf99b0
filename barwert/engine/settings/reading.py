"""How a file is to be read: the ``[columns]`` and ``[reading]`` sections."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from barwert.engine.settings.base import Number, Section, Whole

#: The engine's column name, and the header that the census has for it.
Columns = dict[str, str]

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]
Status = Literal["active", "deferred", "retired", "disabled", "survivor", "orphan"]


def _known_encoding(name: str) -> str:
    try:
        b" ".decode(name, "ignore")
    except (LookupError, ValueError):
        raise ValueError(f"{name!r} is no known encoding; try utf-8, cp1252 or cp850") from None
    return name


def _power_of_ten(value: float) -> float:
    if value not in (0.001, 0.01, 1, 1000, 1e6):
        raise ValueError(f"{value:g} is none of 0.001, 0.01, 1, 1000 and 1000000")
    return value


def _listed(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError(f'expected a list, as in ["{value:.60}"]')
    return value


Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]


class Reading(Section):
    """Settles what a file cannot settle by itself. A file's own evidence needs no setting.

    >>> Reading(date_order="dmy", diverse_as="f").decimal is None
    True
    """

    #: Other columns to carry into the results and to total by.
    carry: Names = ()
    #: The order of day, month and year in dates such as 03/04/1970.
    date_order: DateOrder | None = None
    #: The decimal mark in numbers such as 1.234.
    decimal: DecimalMark | None = None
    #: The first of the hundred years that two-digit years lie in.
    two_digit_years_from: Annotated[Whole, Field(ge=1850, le=2050)] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    delimiter: Annotated[str, Field(pattern=r"^[\t !#-/:-@|~^]$")] | None = None
    #: Whether the export leaves out the empty cells at the end of a row.
    short_rows: bool = False
    #: The worksheet to read, or several.
    sheet: str | None = None
    sheets: Names = ()
    #: What to do with rows that are hidden, filtered or struck out. None reads them and warns.
    hidden_rows: Literal["read", "skip"] | None = None
    #: Headers of columns that are neither read nor warned of.
    ignore: Names = ()
    #: The day that a date at 22:00, 23:00 or 23:59 stands for.
    late_times: Literal["same_day", "next_day"] | None = None
    #: Amount columns that the census gives per month, or per year, whatever their headers say.
    monthly: Names = ()
    yearly: Names = ()
    #: For an amount, the header of the column that tells each row's payments a year.
    times_a_year: dict[str, str] = Field(default_factory=dict)
    #: What 1 in a column stands for: 1000 in thousands, 0.01 in cents or per cent.
    unit: dict[str, Annotated[Number, AfterValidator(_power_of_ten)]] = Field(default_factory=dict)
    #: Further status words, each with the status that it stands for.
    statuses: dict[str, Status] = Field(default_factory=dict)
    #: Further words or codes for a sex.
    sexes: dict[str, Literal["m", "f"]] = Field(default_factory=dict)
    #: The rates that apply to a person of sex d or x.
    diverse_as: Literal["m", "f"] | None = None

    @property
    def _periods(self) -> tuple[str, ...]:
        """The amounts whose period is stated here."""
        return *self.monthly, *self.yearly, *self.times_a_year
