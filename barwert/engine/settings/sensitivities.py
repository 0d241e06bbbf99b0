"""``[sensitivities]``."""

from barwert.engine.settings.base import Section


class Sensitivities(Section):
    """The keys of ``[sensitivities]``."""
