"""Run files that barwert writes for its user to finish: the first one, and next year's."""
