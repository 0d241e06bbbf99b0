"""Files as people have them, turned into typed Arrow columns.

A source (`delimited`, `workbook`, `columnar`) finds the header and hands over `cells`. `convert`
types them with `dates`, `numbers` and `texts`, which decide formats from the `evidence`.
"""
