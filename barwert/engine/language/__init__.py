"""The language of benefit formulas: from their text to operations that a kernel carries out."""
