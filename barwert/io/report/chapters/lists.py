"""The workbook's long lists. In English they keep the names and words of the results' files."""

from collections.abc import Callable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from barwert.engine.common.codes import MEASURES
from barwert.io.report.document import Listing
from barwert.io.report.language import Language

#: Columns of fixed words, each with the group of texts that has them.
_WORDS = {
    **dict.fromkeys(("status", "previous_status"), "person"),
    **{"sex": "value", "flag": "flag", "measure": "measure", "verdict": "verdict"},
}


def _header(t: Language, column: str) -> str:
    measure, _, figure = column.partition("_")
    if measure == "previous" and figure in MEASURES:
        measure, figure = figure, measure
    for name in (f"short.{figure}", f"figure.{figure}"):
        if measure in MEASURES and t.has(name):
            return f"{t(f'measure.{measure}')}: {t.term(name, measure)}"
    return next(
        (t(name) for name in (f"census.{column}", f"column.{column}") if t.has(name)), column
    )


def _translated(t: Language, batch: pa.RecordBatch) -> pa.RecordBatch:
    columns = []
    for name, cells in zip(batch.schema.names, batch.columns, strict=True):
        if name in _WORDS:
            codes = pc.dictionary_encode(cells)
            words = pa.array(t.each(_WORDS[name], codes.dictionary.to_pylist()), pa.string())
            cells = words.take(codes.indices)
        columns.append(cells)
    return pa.record_batch(columns, names=[_header(t, name) for name in batch.schema.names])


def listing(t: Language, title: str, batches: Callable[[], Iterator[pa.RecordBatch]]) -> Listing:
    """A list in the report's language."""
    if t.code == "en":
        return Listing(title, batches)
    return Listing(title, lambda: (_translated(t, batch) for batch in batches()))
