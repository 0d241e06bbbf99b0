"""Each spreadsheet format, read into a `sheet.Worksheet`."""
