"""How a census file is to be read: the ``[columns]`` and ``[reading]`` sections."""

from barwert.engine.settings.base import Section

#: The engine's column name, and the header that the census has for it.
Columns = dict[str, str]


class Reading(Section):
    """Settles what a census cannot settle by itself."""

    #: Other columns to carry into the results and to total by.
    carry: tuple[str, ...] = ()
