"""``[projection]``."""

from barwert.engine.settings.base import Section


class Projection(Section):
    """The keys of ``[projection]``."""
