"""Find a member in a census without holding it."""

import difflib

import numpy as np
import pyarrow.compute as pc

from barwert.engine.census.schema import Batch, Part, Parts
from barwert.engine.common.threads import in_order, thread_count
from barwert.kernels.layout import Mask

NEAREST = 5
#: So many ids of each batch and kind of likeness are ranked.
_CANDIDATES = 50


def subset(batch: Batch, keep: Mask) -> Batch:
    """Some rows of a batch, with their faults."""
    rows = batch.rows[keep]
    faults = batch.faults.filter(np.isin(batch.faults["row"].to_numpy(), rows))
    return Batch(batch.columns.filter(keep), rows, faults)


def rows_of(member: str, parts: Parts) -> list[Batch]:
    """A batch for each row with this id."""

    def matches(part: Part) -> list[Batch]:
        batch = part()
        equal = pc.equal(batch.columns["id"], member).fill_null(False)
        own = subset(batch, np.array(equal, np.bool_))
        return [subset(own, own.rows == row) for row in own.rows]

    return [row for rows in in_order(matches, parts(), thread_count(None)) for row in rows]


def near_ids(member: str, parts: Parts) -> list[str]:
    """The likeliest ids: the same but for leading zeros and case, then those one slip away."""
    typed = member.lower()[:100]
    chars = [f"\\x{{{ord(char):x}}}" for char in typed]
    bare = "".join(chars[len(typed) - len(typed.lstrip("0")) :])
    slips = [[*chars[:at], ".?", *chars[at + gap :]] for at in range(len(chars)) for gap in (0, 1)]
    slips += [
        [*chars[:at], *chars[at : at + 2][::-1], *chars[at + 2 :]] for at in range(len(chars))
    ]
    patterns = (f"^0*{bare}$", f"^({'|'.join(map(''.join, slips))})$", bare, ".")

    def candidates(part: Part) -> list[tuple[int, float, str]]:
        ids, found = part().columns["id"], []
        for rank, pattern in enumerate(patterns):
            alike = ids.filter(pc.match_substring_regex(ids, pattern, ignore_case=True))
            for text in alike[:_CANDIDATES].to_pylist():
                likeness = difflib.SequenceMatcher(None, typed, text.lower()).ratio()
                if pattern != "." or likeness >= 0.5:
                    found.append((rank, -likeness, text))
        return found

    ranked = sorted(c for found in in_order(candidates, parts(), thread_count(None)) for c in found)
    return list(dict.fromkeys(text for *_, text in ranked))[:NEAREST]
