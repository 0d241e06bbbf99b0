"""The sexes and statuses, in the order of the kernels' codes."""

SEXES = ("m", "f")
STATUSES = ("active", "deferred", "retired", "disabled", "survivor", "orphan")
