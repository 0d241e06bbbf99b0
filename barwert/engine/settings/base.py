"""What all sections share: strict keys, value types and readable errors."""

import difflib
import re
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Self, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from barwert.engine.common.errors import InputError
from barwert.engine.tables.checks import MAX_AGE

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


YOUNGEST_AT_WORK = 14


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


def _rate(value: float) -> float:
    if not -0.2 <= value <= 0.25:
        raise ValueError(
            f"{value:g} would be {value * 100:g} %. Rates are fractions between -0.2 and 0.25: "
            f"write {value / 100:g} for {value:g} %"
        )
    return value


def _working_age(value: int) -> int:
    if value < YOUNGEST_AT_WORK:
        raise ValueError(f"{value} is no working age; give an age, not a number of years")
    return value


def _rising(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if not points:
        raise ValueError("needs at least one point")
    if any(a[0] >= b[0] for a, b in pairwise(points)):
        raise ValueError("the first numbers of the points must rise")
    return points


Number = Annotated[float, BeforeValidator(_not_a_switch)]
Whole = Annotated[int, BeforeValidator(_not_a_switch)]
Rate = Annotated[Number, AfterValidator(_rate)]
Amount = Annotated[Number, Field(ge=0)]
Probability = Annotated[Number, Field(ge=0, le=1)]
Age = Annotated[Whole, Field(ge=0, le=MAX_AGE)]
WorkingAge = Annotated[Age, AfterValidator(_working_age)]
Years = Annotated[Number, Field(ge=0, le=MAX_AGE)]
Rising = AfterValidator(_rising)
#: ``[years or age, value]`` pairs in rising order.
Points = Annotated[tuple[tuple[Years, Amount], ...], Rising]


class _Checked(ModelMetaclass):
    """Turns pydantic's error into an InputError when a section is built from Python."""

    def __call__(cls, **values: Any) -> Any:
        try:
            return super().__call__(**values)
        except ValidationError as error:
            raise InputError(describe(error, cls)) from None


class Section(BaseModel, metaclass=_Checked):
    """A part of the run file. An unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        defer_build=True,
    )

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some keys changed."""
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return type(self)(**{**given, **changes})


def _keys(annotation: Any, path: tuple[int | str, ...]) -> list[str]:
    """The keys of the section that ``path`` leads to."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if not path:
            return list(annotation.model_fields)
        field = annotation.model_fields.get(str(path[0]))
        return _keys(field.annotation, path[1:]) if field else []
    rest = path[1:] if getattr(annotation, "__origin__", None) in (dict, tuple) else path
    return [key for inner in get_args(annotation) for key in _keys(inner, rest)]


def describe(error: ValidationError, section: Any) -> str:
    """One line per fault: the dotted key and the cause."""
    lines = []
    for fault in error.errors():
        path = fault["loc"]
        if fault["type"] == "extra_forbidden":
            close = difflib.get_close_matches(str(path[-1]).lower(), _keys(section, path[:-1]), 1)
            cause = "unknown key" + (f"; did you mean {close[0]}?" if close else "")
        elif fault["type"] == "missing":
            cause = "is missing"
        elif fault["type"] == "tuple_type":
            cause = f"takes a list in brackets, not {fault['input']!r:.60}"
        elif fault["type"] == "value_error":
            cause = fault["msg"].removeprefix("Value error, ")
        else:
            cause = f"{fault['msg'][0].lower()}{fault['msg'][1:]}, not {fault['input']!r:.60}"
        key = ".".join(str(part) for part in path)
        names_its_key = re.match(r"(base:|terms[.:]|benefits\.|awards,)", cause)
        lines.append(f"{key}{'.' if names_its_key else ': '}{cause}" if key else cause)
    return "\n".join(lines)
