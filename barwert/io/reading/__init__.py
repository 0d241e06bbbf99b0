"""Files as people have them, turned into typed Arrow columns."""

from barwert.io.reading.sheet import ColumnReading, Sheet, read_cells, read_sheet
from barwert.io.reading.words import SEX_WORDS

__all__ = ["SEX_WORDS", "ColumnReading", "Sheet", "read_cells", "read_sheet"]
