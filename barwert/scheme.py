"""Where a scheme is heading, and where it settles."""

from barwert.api.scheme import project, steady_state
from barwert.engine.scheme.projection import ProjectedScheme
from barwert.engine.scheme.steady import Financing, MatureScheme, State
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.steady_state import SteadyState

__all__ = [
    "Financing",
    "MatureScheme",
    "ProjectedScheme",
    "Projection",
    "State",
    "SteadyState",
    "project",
    "steady_state",
]
