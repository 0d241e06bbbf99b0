"""The run file's amounts by entity, and the entities' figures added up for the group."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from math import fsum
from operator import add
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.census.findings import Notice, notice
from barwert.engine.closing.segments import UNNAMED
from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Floats
from barwert.messages import say

T = TypeVar("T")

#: The amounts that can be given by entity, and what divides one that is given for all together.
AMOUNTS = {
    "benefits_paid": "by_payments",
    "hgb.assets": "by_obligations",
    "hgb.assets_cost": "by_assets",
    "hgb.contributions": "by_assets",
    "hgb.benefits_paid_from_assets": "by_pensions",
    "ifrs.assets": "by_obligations",
    "ifrs.asset_ceiling": "by_surpluses",
    "ifrs.contributions": "by_assets",
    "ifrs.benefits_paid_from_assets": "by_pensions",
    "funding.assets": "by_obligations",
}


def setting(section: Any, key: str) -> Any:
    """The value of a dotted key, or None where a section on the way is missing."""
    for name in key.split("."):
        section = getattr(section, name, None)
    return section


def is_given(run: Run, key: str) -> bool:
    """Whether the run file has this key, for all entities together or for any one."""
    return any(setting(one, key) is not None for one in (run, *(run.entities or {}).values()))


def check_keys(run: Run) -> None:
    """Refuse an amount that is given twice, or for a measure that the run lacks."""
    for name, entity in (run.entities or {}).items():
        for section in ("hgb", "ifrs", "funding"):
            if getattr(entity, section) is not None and getattr(run, section) is None:
                raise InputError(f"entities.{name}.{section}: the run has no [{section}]")
        for key in AMOUNTS:
            if setting(entity, key) is not None and setting(run, key) is not None:
                raise InputError(
                    f"entities.{name}.{key}: {key} is also given for all entities together; "
                    "give it either for all together or for each entity"
                )


def check_names(given: Iterable[str], entities: Sequence[str], place: str = "entities") -> None:
    """Refuse the amounts of an entity that no member has."""
    known = [name for name in entities if name != UNNAMED]
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f"known: {', '.join(known[:20])}" if known else "there is no column entity"
            raise InputError(
                f"{place}.{name}: no member belongs to this entity; "
                + (f"did you mean {close[0]}?" if close else hint)
            )


def in_proportion(amount: float, *weights: ArrayLike) -> Floats:
    """An amount divided by the first weights that are not all 0, and failing those evenly."""
    candidates = [np.maximum(np.asarray(each, np.float64), 0.0) for each in weights]
    chosen = next((each for each in candidates if each.any()), np.ones_like(candidates[0]))
    parts: Floats = amount * (chosen / chosen.sum())
    return parts


def by_entity(run: Run, key: str, entities: Sequence[str], *weights: ArrayLike) -> Floats:
    """Each entity's own amount, else its part of the amount for all, else NaN."""
    if (whole := setting(run, key)) is not None:
        return in_proportion(whole, *weights)
    own = [setting((run.entities or {}).get(name), key) for name in entities]
    return np.array(own, np.float64)


def entity_notices(run: Run, entities: Sequence[str]) -> Iterator[Notice]:
    """What was assumed in telling the entities apart."""
    if len(entities) > 1:
        for key, weights in AMOUNTS.items():
            if setting(run, key):
                yield notice("shared_out", key, weights=say(weights))
    spellings: dict[str, list[str]] = {}
    for name in entities:
        spellings.setdefault("".join(filter(str.isalnum, name.casefold())), []).append(name)
    for alike in spellings.values():
        if len(alike) > 1:
            yield notice("entities_alike", "entity", names=" and ".join(map(repr, alike)))


def added(records: Iterable[T]) -> T:
    """The sum of numbers, arrays or lists, or of named tuples and mappings of them, by field.

    None counts as nothing. A text is that of the first record.

    >>> added([{"a": 1.0, "b": None}, {"a": 2.5, "b": None}])
    {'a': 3.5, 'b': None}
    """
    present: list[Any] = [record for record in records if record is not None]
    first = total = present[0] if present else None
    if len(present) > 1:
        if isinstance(first, Mapping):
            keys = dict.fromkeys(key for record in present for key in record)
            total = {key: added(record.get(key) for record in present) for key in keys}
        elif isinstance(first, tuple):
            total = type(first)(*map(added, zip(*present, strict=True)))
        elif not isinstance(first, str):
            total = fsum(present) if isinstance(first, float) else reduce(add, present)
    return total  # type: ignore[return-value]
