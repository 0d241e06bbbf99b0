"""Files as people have them, turned into typed Arrow columns.

A source (`delimited`, `columnar`, `frames`, or the `blocks` of a `workbook`) finds its header by
`layout` and hands over `cells`. `convert` types them with `dates`, `numbers` and `texts`, which
decide formats from the `evidence`. `amounts` finds their `units`, `rows` drops what is no record,
and `side_columns` holds the unread columns against the rest.
"""
