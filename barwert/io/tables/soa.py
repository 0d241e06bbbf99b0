"""What a table of the Society of Actuaries' database holds, going by its description."""

import re

import numpy as np

from barwert.engine.common.errors import InputError
from barwert.engine.tables.series import Scale, scale_of
from barwert.io.tables.xtbml import Part
from barwert.messages import say

IMPROVEMENT, TURNOVER = "improvement", "turnover"

#: The first pattern that a table's description matches says what it holds.
_ROLES = {
    "q_disabled": r"(?<!non)(?<!non-)disabled",
    "q_survivor": r"survivor|widow|beneficiar",
    "q_active": r"employee|\bactive|non-?annuitant",
    "q_retired": r"retiree|annuitant|pensioner",
}
_SEXES = {
    "f": r"\b(females?|women|femmes|frauen|widows)\b",
    "m": r"\b(males?|men|hommes|männer|widowers)\b",
}
_STEPS = {
    "grouped": r"abridged|within (the next )?(five|5|ten|10) years|\b(5|10|n) ?q ?\(?x\b"
    r"|\b(five|5|ten|10)[- ]year (death |mortality )?probabilit",
    "yearly": r"\b(annual|yearly|one-year) (death |mortality )?(rate|probabilit)"
    r"|(central|pivotal) ages?\b",
}
_NOT_YEARLY = r"\b((monthly|quarterly|weekly) (\w+ ){0,2}|central death )rates?|force of mortality"
_EXPONENTIAL = r"\bexp ?[(\[{]|\be ?\^|\be ?\*\*|exponential (trend|decline|improvement|reduction)"
_SIGN_EXPLAINED = re.compile(
    r"negative[^.]*?\b(?:(?P<fall>decreas|reduc|fall|declin|lower)"
    r"|(?P<rise>increas|ris[ei]|worsen|deteriorat|higher))",
    re.IGNORECASE,
)


class SoaTable:
    """One table of a file, with what its description gives away."""

    def __init__(self, part: Part):
        self._part, name = part, part.about.get("tablename", "")
        self.source = f"{part.label} ({name:.60})" if name else part.label
        self.description = part.own.get("tabledescription") or name
        texts = (self.description, part.about.get("tabledescription", ""), name)
        self._named = " ".join(texts)
        self._about = f"{self._named} {part.about.get('comments', '')}"
        sexes = ([s for s, words in _SEXES.items() if re.search(words, t, re.I)] for t in texts)
        named = next(filter(None, sexes), [])
        self.sex = named[0] if len(named) == 1 else None
        #: A table column, ``IMPROVEMENT`` or ``TURNOVER``.
        self.role = _role(part.about.get("contenttype", "").lower(), self.description)
        year = re.search(r"base year[^.]{0,20}?\b((?:19|20)\d\d)\b", self._about, re.I)
        self.base_year = int(year[1]) if year else None

    def by_age(self) -> dict[int, float]:
        """The values of a table whose only axis is the age."""
        axes, values = self._part.values()
        if axes != ("age",):
            raise InputError(
                f"{self.source}: has rates by {' and '.join(axes)}, not by age alone; "
                "of a select table, pick the ultimate part with FILE#NUMBER"
            )
        if odd := re.search(_NOT_YEARLY, self.description, re.I):
            raise InputError(f"{self.source}: has {odd[0].lower()}, not yearly probabilities")
        return {age: value for (age,), value in values.items()}

    def steps(self) -> str | None:
        """What rates at ages in steps are, ``"yearly"`` or ``"grouped"``, if the file is clear."""
        for text in (self._named, self._about):
            if said := [kind for kind, words in _STEPS.items() if re.search(words, text, re.I)]:
                return None if said[1:] else said[0]
        return None

    def service(self) -> int | None:
        """Where the band of service starts that a turnover table is for."""
        band = re.search(r"service:\s*(less than|under)?\s*(\d{1,2})\b", self.description, re.I)
        return None if band is None else 0 if band[1] else int(band[2])

    def scale(self, sex: str, form: str | None) -> tuple[Scale, list[str]]:
        """The table as an improvement scale, and what was assumed. ``form`` is the user's word."""
        axes, values = self._part.values()
        if sorted(axes) not in (["age"], ["age", "year"]):
            raise InputError(f"{self.source}: a scale goes by age, or by age and year")
        cells = {
            (at[axes.index("age")], at[axes.index("year")] if axes[1:] else 0): value
            for at, value in values.items()
        }
        assumed: list[str] = []
        if form is None:
            form, assumed = self._form(float(np.median(list(values.values()))))
        scale, more = scale_of(self.source, sex, cells, form)
        return scale, assumed + more

    def _form(self, median: float) -> tuple[str, list[str]]:
        """How the values act on a death rate, by the file's own account."""
        exponential = re.search(_EXPONENTIAL, self._about, re.I)
        explained = _SIGN_EXPLAINED.search(self._about)
        if median < 0 and (exponential or not explained):
            raise InputError(
                f"{self.source}: most values are negative, and their sign is in doubt. "
                "Give --scale-form change if they mean falling death rates, or fall if rising ones"
            )
        if exponential:
            assumed: list[str] = [say("exponential_trend")]
            if re.search(r"arctan|damp", self._about, re.I):
                assumed.append(say("damping_ignored"))
            return "exponential", assumed
        if median < 0 and explained and explained["fall"]:
            return "change", [say("negative_scale")]
        return "fall", []


def _role(content: str, description: str) -> str | None:
    if "projection scale" in content:
        return IMPROVEMENT
    if "termination voluntary" in content:
        return TURNOVER
    if "population mortality" in content:
        return "q_total"
    if "mortality" not in content:
        return None
    named = (role for role, pattern in _ROLES.items() if re.search(pattern, description, re.I))
    return next(named, None)
