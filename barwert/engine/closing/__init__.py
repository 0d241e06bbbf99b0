"""From the figures to the books: provisions, expense, sensitivities, the reconciliation."""
