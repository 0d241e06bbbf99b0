"""``[steady_state]``."""

from barwert.engine.settings.base import Section


class SteadyState(Section):
    """The keys of ``[steady_state]``."""
