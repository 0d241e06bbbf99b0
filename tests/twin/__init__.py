"""A plain, slow summation of the model in docs/methods.md and docs/plan-keys.md.

It imports nothing from barwert. A run is a dictionary with the run file's keys, where the table and
the turnover rates are lists of rows, and a member is a dictionary of filled census cells.
"""
