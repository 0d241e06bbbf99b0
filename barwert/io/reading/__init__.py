"""Files as people have them, turned into typed Arrow columns.

A source (`delimited`, `columnar`, `frames`, or the `blocks` of a `workbook`) finds its header by
`layout` and hands over `cells`. `convert` types them with `dates`, `numbers` and `texts`, which
decide formats from the `evidence`. `meanings` holds each header against its first cells, `amounts`
and `periods` find the `units`, and `rows` drops what is no record. `side_columns` picks the unread
columns that `watch` holds against the rest.
"""
