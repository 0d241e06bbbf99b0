"""What the books need beside the obligations."""

from barwert.engine.roster import Roster
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats


class Books:
    """Further figures for each member, from the measures' own. They are totalled like those."""

    def __init__(self, run: Run):
        self.run = run

    def columns(self, roster: Roster, figures: dict[str, Floats]) -> dict[str, Floats]:
        """Columns named ``<measure>_<figure>``, the same ones for every batch of a census."""
        return {}
