"""The promises in plain sentences."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from barwert.engine.common.law import SALARY_CONVERSION_INCREASE, STATUTORY_RETIREMENT_AGES
from barwert.engine.settings.plan import Plan
from barwert.io.report.chapters.formulas import name_in_words, names_in, readable
from barwert.io.report.chapters.settings import setting, settings_rows
from barwert.io.report.document import Block, Cell, Chapter, Grid, Heading, Quote, Style, number
from barwert.io.report.language import Language
from barwert.io.report.scope import Summary

#: A scale of so many points runs across the page.
_ACROSS = 9


@cache
def _defaults() -> dict[str, Any]:
    return Plan(base="pension").model_dump(mode="json") | {"base": None}


class _Promise:
    """One plan's sentences. It notes the keys that they have dealt with."""

    def __init__(self, t: Language, name: str, keys: Mapping[str, Any]):
        self.t, self.name, self._keys, self._told = t, name, keys, set[str]()
        self.capital = self["form"] == "lump_sum"
        self.formulas = {key: text for key, text in (self["benefits"] or {}).items() if text}
        self.tables: list[Block] = []

    def __getitem__(self, key: str) -> Any:
        self._told.add(key)
        return self._keys.get(key, _defaults().get(key))

    def say(self, text: str, /, **cells: Cell) -> str:
        own = f"promise.{text}_capital"
        return self.t(own if self.capital and self.t.has(own) else f"promise.{text}", **cells)

    def given(self, key: str, style: Style = "plain") -> Iterator[str]:
        """The sentence of a key that has a value, and not the one that goes without saying."""
        if self[key] not in (None, _defaults().get(key)):
            cell = None if isinstance(self[key], bool | str) else number(self[key], style)
            yield self.say(key, value=cell, count=cell)

    def retirement_age(self) -> str:
        if (age := self["retirement_age"]) != "statutory":
            return self.say("age_own") if age is None else self.say("age", age=number(age, "plain"))
        (_, first), *later = STATUTORY_RETIREMENT_AGES
        ages = (self.say("age_from", age=str(age), year=str(year)) for year, age in later)
        return self.say("age_statutory", first=str(first), later=self.t.listed(ages))

    def scale(self, key: str, of: str) -> str:
        """One share, a share for each year, or a table."""
        points = self[key]
        (years, last), first = points[-1], points[0][1]
        if len({share for _, share in points}) == 1:
            return self.say("scale_flat", share=number(first, "share"), of=of)
        step = (last - first) / years
        if len(points) == 2 and step > 0 and abs(step - round(step, 6)) < 1e-12:
            shares = {"first": first, "step": step, "last": last}
            cells = {name: number(share, "share") for name, share in shares.items()}
            text = "scale_rising" if first else "scale_linear"
            return self.say(text, of=of, count=number(years, "plain"), **cells)
        self.points(key, "service_years", "share", points, "share")
        return self.say("scale_table", of=of)

    def points(self, key: str, x: str, y: str, points: Any, style: Style) -> None:
        t = self.t
        rows: list[list[Cell]] = [[number(a, "plain"), number(b, style)] for a, b in points]
        headers = t.each("column", (x, y))
        if len(rows) <= _ACROSS:
            first, second = zip(*rows, strict=True)
            headers, rows = [headers[0], *map(t.show, first)], [[headers[1], *second]]
        self.tables.append(
            Grid(f"{t(f'key.{key}')} ({self.name})", headers, rows, self.say("linear"))
        )

    def amount(self) -> Iterator[str]:
        base, ceiling = self["base"], self["ceiling"]
        if base == "contribution":
            yield from self.contributions()
        elif self.formulas or base == "vectors":
            yield self.say("formulas" if self.formulas else "vectors")
        elif base == "pension" and {share for _, share in self["scale"]} == {1}:
            yield self.say("fixed")
        else:
            yield self.scale("scale", self.say(f"of_{'below' if ceiling else base}"))
            if self["scale_above"]:
                yield self.scale("scale_above", self.say("of_above"))
            elif ceiling:
                yield self.say("nothing_above")
            if base == "salary" and self["average_years"] == 1:
                yield self.say("final_pay")
        yield from self.given("average_years")
        for key in ("ceiling", "minimum", "maximum"):
            yield from self.given(key, "amount")
        for key in ("service", "part_time"):
            yield from self.given(key)

    def contributions(self) -> Iterator[str]:
        rate = number(self["contribution_rate"], "share")
        yield self.say("contribution_rate", value=rate) if rate else self.say("contribution")
        yield from self.given("contribution_end_age")
        if self["conversion"]:
            self.points("conversion", "age", "units", self["conversion"], "plain")
            yield self.say("conversion")
        yield from self.given("conversion_interest", "rate")
        yield from self.given("salary_conversion")
        if self["salary_conversion"]:
            yield self.say("future_conversion" if self["future_conversion"] else "past_conversion")

    def risks(self) -> Iterator[str]:
        disability, spouse = self["disability"], self["spouse"]
        if "disability" in self.formulas:
            yield self.say("disability_formula")
        else:
            yield self.say(
                "disability" if disability else "no_disability", share=number(disability, "share")
            )
        yield from self.given("disability_after_retirement_age", "share")
        if "survivor" in self.formulas:
            yield self.say("survivor_formula")
        if spouse:
            text = "spouse_others" if "survivor" in self.formulas else "spouse"
            yield self.say(text, share=number(spouse, "share"))
        elif "survivor" not in self.formulas:
            yield self.say("no_spouse")
        if self.capital and (spouse or "survivor" in self.formulas):
            yield self.say(f"to_{self['death_benefit']}")
        for key in ("imputed_age", "orphan_end_age", "death_grant_months", "waiting_years"):
            yield from self.given(key)

    def payment(self) -> Iterator[str]:
        count = self["payments_per_year"]
        yield from self.given("early_reduction", "share")
        yield from self.given("increase_before_payment", "share")
        if self.capital:
            yield self.say("instalments", count=number(self["instalments"], "whole"))
            yield from self.given("instalment_interest", "rate")
        else:
            increase = self["guaranteed_increase"]
            usual = self.t.has(f"promise.paid_{count}")
            yield self.say(f"paid_{count}" if usual else "paid", count=number(count, "whole"))
            if increase is None and self["salary_conversion"]:
                yield self.say("increase_by_law", value=number(SALARY_CONVERSION_INCREASE, "share"))
            else:
                text = "reviewed" if increase is None else "increase" if increase else "no_increase"
                yield self.say(text, value=number(increase, "share"))
        yield from self.given("securities_linked")

    def leaving(self) -> Iterator[str]:
        statutory = self["vesting"] == "statutory"
        years, age = (number(self[key], "plain") for key in ("vesting_years", "vesting_age"))
        if self["salary_conversion"]:
            yield self.say("vesting_conversion")
        elif statutory:
            yield self.say("vesting_statutory")
        elif self["vesting_years"]:
            yield self.say("vesting", count=years, age=age)
        else:
            yield self.say("vesting_age" if self["vesting_age"] else "vesting_at_once", age=age)
        yield self.say("keeps_units" if self["base"] == "contribution" else "keeps_share")
        if attribution := self["attribution"]:
            yield self.say(f"attribution_{attribution}")

    def formula_table(self, labelled: Mapping[str, Any], title: str) -> None:
        """The formulas and the terms that they read, with what the built-in names mean."""
        t, terms = self.t, self["terms"] or {}
        given = [*labelled.items(), *((name_in_words(t, n, terms), v) for n, v in terms.items())]
        rows: list[list[Cell]] = []
        names: dict[str, None] = {}
        for label, value in given:
            if isinstance(value, list):
                rows.append([label, self.say("term_table", points=_pairs(t, value))])
            else:
                rows.append([label, readable(t, str(value), terms)])
                names |= dict.fromkeys(n for n in names_in(str(value)) if n not in terms)
        notes = [f"{t(f'name.{n}')}: {t(f'meaning.{n}')}" for n in names if t.has(f"meaning.{n}")]
        own = [n for n in names if not (t.has(f"name.{n}") or t.has(f"function.{n}"))]
        if own:
            notes.append(self.say("from_census", names=t.listed(name_in_words(t, n) for n in own)))
        notes.insert(0, t("text.amounts_in", currency=t.currency) + ".")
        headers = t.each("column", ("quantity", "formula"))
        self.tables.insert(
            0, Grid(f"{title} ({self.name})", headers, rows, " ".join(notes), labels=2)
        )

    def paragraphs(self) -> list[list[str]]:
        t = self.t
        if self["form"] == "anniversary":
            awards = {self.say("award", count=number(n, "plain")): f for n, f in self["awards"]}
            self.formula_table(awards, t("key.awards"))
            costs = [*self.given("on_costs", "share"), *self.given("ceiling", "amount")]
            costs += [*self.given("average_years"), *self.given("part_time")]
            self._told |= {
                "disability",
                "vesting_years",
                "vesting_age",
            }  # An award may set them to 0.
            return [[self.say("anniversary"), self.retirement_age(), *costs]]
        if self.formulas:
            suffix = "_capital" * self.capital
            named = {t(f"benefit.{key}{suffix}"): text for key, text in self.formulas.items()}
            self.formula_table(named, t("key.benefits"))
        first = [self.say("kind"), self.retirement_age(), *self.amount()]
        return [first, list(self.risks()), [*self.payment(), *self.leaving()]]

    def own_terms(self, counts: Mapping[str, int]) -> Iterator[str]:
        t = self.t
        terms = [
            self.say("own_term", term=t(f"census.{column}"), count=number(count, "whole"))
            for column, count in sorted(counts.items())
        ]
        if terms and self["form"] != "anniversary":
            yield self.say("own_terms", terms=t.listed(terms))

    def blocks(self, own_terms: Mapping[str, int]) -> list[Block]:
        blocks: list[Block] = [Heading(self.say("heading", name=self.name))]
        if wording := (self["wording"] or "").strip():
            blocks += [Quote(wording), self.say("as_valued")]
        blocks += [" ".join(sentences) for sentences in self.paragraphs()]
        blocks += self.own_terms(own_terms)
        # A key that no sentence knows is still shown.
        rest = {
            k: v for k, v in self._keys.items() if k not in self._told and v != _defaults().get(k)
        }
        rows = [[self.t(f"key.{key}"), setting(self.t, key, value)] for key, value in rest.items()]
        return [*blocks, *self.tables, Grid(self.say("further", name=self.name), [], rows)]


def _pairs(t: Language, points: list[list[Any]]) -> str:
    pairs = (f"{readable(t, repr(x))}\xa0→\xa0{readable(t, repr(y))}" for x, y in points)
    return "; ".join(pairs)


def promises(
    t: Language, summary: Summary, own_terms: Mapping[str, Mapping[str, int]] | None = None
) -> Chapter:
    """Each plan in the user's wording and in sentences, and all side by side for the workbook.

    ``own_terms`` counts, by plan and column, the members who have a term of their own.
    """
    plans = summary["assumptions"]["plans"]
    blocks: list[Block] = [t("text.promises", count=number(len(plans), "whole"))]
    for name, keys in plans.items():
        blocks += _Promise(t, name, keys).blocks((own_terms or {}).get(name, {}))
    shown = [{k: v for k, v in plan.items() if k != "wording"} for plan in plans.values()]
    blocks.append(Grid(t("table.plans"), ["", *plans], settings_rows(t, shown), on_page=False))
    return Chapter(t("chapter.promises"), blocks)
