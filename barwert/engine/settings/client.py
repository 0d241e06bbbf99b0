"""``[client]``: for whom the report is, and who signs it."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from barwert.engine.settings.base import Section


def _text(value: Any) -> Any:
    """A list is a text of several lines, and a whole number its digits."""
    if isinstance(value, list | tuple) and all(isinstance(line, str) for line in value):
        return "\n".join(value)
    return str(value) if type(value) is int else value


Text = Annotated[str, Field(max_length=500), BeforeValidator(_text)]


class Client(Section):
    """What the report says about its parties. None of it bears on a figure.

    >>> Client(name="Muster GmbH", address=["Hauptstraße 1", "50667 Köln"]).currency
    'EUR'
    """

    name: Text | None = None
    address: Text | None = None
    #: The currency that the census's amounts are in. Nothing is converted.
    currency: Annotated[str, Field(min_length=1, max_length=12)] = "EUR"
    #: Who signs, and where.
    actuary: Text | None = None
    place: Text | None = None
    #: The employer's number with the insolvency insurer, or one for each entity.
    psv_number: Text | dict[str, Text] | None = None
