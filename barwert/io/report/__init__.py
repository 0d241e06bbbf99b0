"""``report.html`` and ``results.xlsx`` from a results folder."""
