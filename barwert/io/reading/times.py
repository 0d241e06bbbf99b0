"""Timestamps and periods as days, in their own time zone."""

import datetime
import json
import re

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.common.arrays import filled, from_texts, from_values, values_of

_DAY = 86_400
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
#: Python's calendar ends with these days, and a zone must not push a time beyond them.
_FIRST, _LAST = -719_000 * _DAY, 2_932_800 * _DAY
#: 22:00 and 23:00 are midnight in Central Europe, seen from UTC. So is the day's last minute.
LATE = re.compile(r"(2[23]:00(:00([.,]0+)?)?|23:59(:\d\d([.,]\d+)?)?)(?![:\d.,])")


def _zone(name: str) -> datetime.tzinfo:
    from zoneinfo import ZoneInfo

    if re.fullmatch(r"[+-]\d\d:?\d\d", name):
        return datetime.datetime.strptime(name, "%z").tzinfo or datetime.UTC
    try:
        return datetime.UTC if name == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise pa.ArrowInvalid(f"the time zone {name!r} is unknown") from None


def _offsets(seconds: NDArray[np.int64], zone: datetime.tzinfo) -> NDArray[np.int64]:
    """Arrow's own rules for summer time end in 2037, so Python's are asked."""
    moments, codes = np.unique(seconds.clip(_FIRST, _LAST), return_inverse=True)
    epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
    local = ((epoch + datetime.timedelta(seconds=s)).astimezone(zone) for s in moments.tolist())
    offsets = [(moment.utcoffset() or datetime.timedelta()).total_seconds() for moment in local]
    return np.array(offsets, np.int64)[codes]


def from_timestamps(array: pa.Array) -> pa.Array:
    """Local days; or, if some time is late in its day, text that the reader of dates will judge."""
    given = filled(array)
    seconds = np.where(given, values_of(array, np.int64), 0) // _PER_SECOND[array.type.unit]
    if array.type.tz is not None:
        seconds = seconds + _offsets(seconds, _zone(array.type.tz))
    seconds = seconds.clip(_FIRST, _LAST)
    days, time = np.divmod(seconds, _DAY)
    late = given & ((time == 22 * 3600) | (time == 23 * 3600) | (time >= _DAY - 60))
    if not late.any():
        return from_values(days.astype(np.int32), pa.date32(), given)
    shown = np.where(late, seconds, days * _DAY)
    return from_values(shown, pa.timestamp("s"), given).cast(pa.string())


def without_periods(column: pa.Array, field: pa.Field) -> pa.Array:
    """A pandas Period, which counts days or months from 1970, as text; other columns unchanged."""
    stated = field.metadata or {}
    if getattr(column.type, "extension_name", "") == "pandas.period":
        about, column = column.type.__arrow_ext_serialize__(), column.storage
    elif stated.get(b"ARROW:extension:name") == b"pandas.period":
        about = stated.get(b"ARROW:extension:metadata", b"{}")
    else:
        return column
    unit = {"D": "D", "M": "M", "ME": "M"}.get(frequency := json.loads(about).get("freq"))
    counts, given = values_of(column, np.int64), filled(column)
    texts = counts.astype(f"datetime64[{unit}]").astype(str).tolist() if unit else []
    other = f"period {frequency}"
    return from_texts(
        [(texts[at] if unit else other) if has else "" for at, has in enumerate(given)]
    )
