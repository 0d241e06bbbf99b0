"""Files as people have them, turned into typed Arrow columns.

A source (`delimited`, `workbook`, `columnar`) finds the header and hands over `cells`. `convert`
types them with `dates`, `numbers` and `texts`, which decide formats from the `evidence`.
"""

from barwert.io.reading.convert import ColumnReading
from barwert.io.reading.sheet import Sheet, read_cells, read_sheet
from barwert.io.reading.words import SEX_WORDS

__all__ = ["SEX_WORDS", "ColumnReading", "Sheet", "read_cells", "read_sheet"]
