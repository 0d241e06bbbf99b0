"""Results folders: writing this year's, and reading last year's."""
