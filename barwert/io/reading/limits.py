"""The sizes past which a file is refused. All lie well above real use."""

#: A census in a text file, which is streamed.
TEXT_BYTES = 64 << 30
#: One sheet of a workbook, which is read whole.
SHEET_CELLS = 50_000_000
#: All parts of a workbook, unpacked.
WORKBOOK_BYTES = 1 << 30
WORKBOOK_PARTS = 10_000
LINE_BYTES = 1 << 20
#: What a cell of Excel holds.
CELL_CHARACTERS = 32_767
COLUMNS = 2_000
#: The header lies within this many rows of the top.
HEADER_ROWS = 100
#: A sheet's rectangle may have this many cells, and ``SPARSENESS`` more for each filled one.
FREE_CELLS = 1_000_000
SPARSENESS = 50
#: A text file with several headers or with columns of fixed width, which is read whole.
LIST_BYTES = 64 << 20
