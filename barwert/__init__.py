"""Valuation of occupational pensions: § 6a EStG, HGB and IAS 19.

The names in ``__all__`` and the modules that the manual lists are the public interface. They are
imported on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from barwert.api.compare import compare as compare
    from barwert.api.report import report as report
    from barwert.api.year_end import value as value
    from barwert.engine.census.findings import CensusError as CensusError
    from barwert.engine.census.findings import Notice as Notice
    from barwert.engine.common.errors import InputError as InputError
    from barwert.engine.demo.census import demo_census as demo_census
    from barwert.engine.demo.next_year import demo_census_next_year as demo_census_next_year
    from barwert.engine.promises.vectors import BenefitVectors as BenefitVectors
    from barwert.engine.settings.measures import Funding as Funding
    from barwert.engine.settings.measures import Hgb as Hgb
    from barwert.engine.settings.measures import Ifrs as Ifrs
    from barwert.engine.settings.measures import Tax as Tax
    from barwert.engine.settings.plan import Plan as Plan
    from barwert.engine.settings.reading import Reading as Reading
    from barwert.engine.settings.run import Run as Run
    from barwert.engine.tables.demo import demo_table as demo_table
    from barwert.engine.tables.table import Table as Table
    from barwert.engine.tables.turnover import Turnover as Turnover
    from barwert.engine.year_end.result import Figures as Figures
    from barwert.engine.year_end.result import Valuation as Valuation
    from barwert.io.runfile import load_run as load_run
    from barwert.io.tables.files import read_table as read_table
    from barwert.io.tables.files import read_turnover as read_turnover

_HOMES = {
    "BenefitVectors": "engine.promises.vectors",
    "CensusError": "engine.census.findings",
    "Figures": "engine.year_end.result",
    "Funding": "engine.settings.measures",
    "Hgb": "engine.settings.measures",
    "Ifrs": "engine.settings.measures",
    "InputError": "engine.common.errors",
    "Notice": "engine.census.findings",
    "Plan": "engine.settings.plan",
    "Reading": "engine.settings.reading",
    "Run": "engine.settings.run",
    "Table": "engine.tables.table",
    "Tax": "engine.settings.measures",
    "Turnover": "engine.tables.turnover",
    "Valuation": "engine.year_end.result",
    "compare": "api.compare",
    "demo_census": "engine.demo.census",
    "demo_census_next_year": "engine.demo.next_year",
    "demo_table": "engine.tables.demo",
    "load_run": "io.runfile",
    "read_table": "io.tables.files",
    "read_turnover": "io.tables.files",
    "report": "api.report",
    "value": "api.year_end",
}
_MODULES = ("accounts", "experience", "formulas", "life", "reserves", "scheme", "simulation")
__all__ = list(_HOMES)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"barwert.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'barwert' has no attribute {name!r}")
        return getattr(import_module(f"barwert.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, *_MODULES, "__version__"]
