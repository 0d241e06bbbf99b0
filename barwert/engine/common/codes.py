"""The words that all layers know. Sexes and statuses are in the order of the kernels' codes."""

SEXES = ("m", "f")
STATUSES = ("active", "deferred", "retired", "disabled", "survivor", "orphan")
#: The head counts of those statuses, as a projection names them.
HEADS = ("actives", "deferred", "retired", "disabled", "survivors", "orphans")
#: The run file's sections that each give a measure. ``[hgb]`` can give two.
SECTIONS = ("tax", "hgb", "ifrs", "funding")
MEASURES = ("tax", "hgb", "hgb7", "ifrs", "funding")
#: The run's keys that choose between forms of the textbook's formulas.
CONVENTIONS = ("instalment_correction", "death_after_disablement")
#: In the order in which each of the report's texts and sentences gives them.
LANGUAGES = ("en", "de")
