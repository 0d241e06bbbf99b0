"""A predecessor's list from a file or a frame, read as a census is."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.findings import as_faults, census_error, merged_faults
from barwert.engine.census.schema import Batch
from barwert.engine.common.errors import InputError
from barwert.engine.predecessor.listing import COLUMNS, Listing
from barwert.engine.settings.books import Opening
from barwert.engine.settings.run import Run
from barwert.io.census.opening import Census
from barwert.io.census.sources import sources_of
from barwert.io.reading.frames import Frame
from barwert.io.reading.headers import Request
from barwert.io.reading.words import CENSUS_HEADERS, TOTALS, fold

#: Further headers, without case, spaces and umlauts.
_HEADERS = {
    "tax_obligation": """tax teilwert steuerlicherteilwert teilwert6a teilwert6aestg teilwertestg
        previousteilwert teilwertvorjahr""",
    "tax_provision": """taxbookable steuerrueckstellung steuerlicherueckstellung steuerbilanz
        rueckstellungsteuerbilanz previousprovision rueckstellungvorjahr""",
    "tax_service_cost": "teilwertpraemie praemie",
    "hgb_obligation": """hgb erfuellungsbetrag erfuellungsbetraghgb hgberfuellungsbetrag hgb10
        handelsbilanz erfuellungsbetrag10jahre""",
    "hgb7_obligation": "hgb7 erfuellungsbetrag7 erfuellungsbetrag7jahre",
    "hgb_service_cost": "dienstzeitaufwandhgb",
    "ifrs_obligation": "ifrs ias19 dbo dboifrs dboias19 definedbenefitobligation",
    "ifrs_service_cost": "servicecost currentservicecost dienstzeitaufwand dienstzeitaufwandifrs",
}


class Read(NamedTuple):
    """A list, the files that it came from, and the reader's warnings."""

    listing: Listing
    files: tuple[Path, ...]
    notes: list[str]


def read_listing(source: Any, run: Run) -> Read:
    """Read and check a list, as the run's ``[opening]`` says."""
    try:
        return _read(source, run)
    except InputError as error:
        raise InputError(_for_a_list(str(error))) from None


def _for_a_list(message: str) -> str:
    """The reader's advice names the keys for a census."""
    return re.sub(r"\[(columns|reading)\]", r"[opening.\1]", message)


def _read(source: Any, run: Run) -> Read:
    settings = run.opening or Opening()
    aliases = {**CENSUS_HEADERS, **{name: words.split() for name, words in _HEADERS.items()}}
    request = Request(COLUMNS, aliases, settings.columns, ("id",), settings.reading, COLUMNS)
    if isinstance(source, str | os.PathLike):
        file = Census(str(Path(source)), *sources_of(Path(source), request), request)
    else:
        file = Census("the list", [Frame(source)], [], request)
    batches = file.consume(lambda parts: [part() for part in parts()])
    if not any(batch.rows.size for batch in batches):
        raise InputError(f"{file.name}: lists nobody")
    table = pa.Table.from_batches([batch.columns for batch in batches if batch.rows.size])
    batch = Batch(table.combine_chunks().to_batches()[0], np.concatenate([b.rows for b in batches]))
    ids = batch.columns["id"].fill_null("").to_pylist()
    totals = np.array([not any(map(str.isdigit, i)) and bool(TOTALS.match(fold(i))) for i in ids])
    notes = [*file.notes, *(f"row {row} was skipped as a totals row" for row in batch.rows[totals])]
    batch = batch.only(~totals)
    listing = Listing(file.name, batch)
    faults = merged_faults([*(b.faults for b in batches), *as_faults(batch, listing.faults(run))])
    if len(faults):
        raise census_error(file.name, file.located(faults), file.header)
    return Read(listing, tuple(file.files), [_placed(file.name, note) for note in notes])


def _placed(source: str, note: str) -> str:
    return _for_a_list(note if note.startswith(source) else f"{source}: {note}")
