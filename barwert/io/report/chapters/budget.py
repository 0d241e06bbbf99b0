"""The projection's sections on the budget and on the variants."""

import datetime
from collections.abc import Iterator, Mapping, Sequence

from barwert.io.report.chapters.settings import setting
from barwert.io.report.document import Block, Cell, Chart, Grid, Heading, Sum, number
from barwert.io.report.language import Language
from barwert.io.report.scope import Summary

_MOVEMENTS = ("service_cost", "interest", "rate_change", "other", "benefits", "plan_assets")
_BESIDE = ("obligation", "assets", "surplus", "difference_7y")
_ALWAYS = ("service_cost", "interest", "benefits")
_ASSET_FLOWS = ("assets_income", "contributions", "benefits_from_assets")
#: The years that fit side by side on a page.
_WIDTH = 5


def _provisions(t: Language, budgets: Summary) -> Iterator[tuple[str, str, str]]:
    """The kind, measure and name of each provision. The 7-year value is none."""
    for kind, measures in budgets.items():
        for measure in (name for name in measures if name != "hgb7"):
            yield kind, measure, t(f"budget.{kind}", measure=t(f"measure.{measure}"))


def _amounts(values: Sequence[float], sign: int = 1) -> list[Cell]:
    return [number(sign * value + 0.0, "whole_amount") for value in values]


def _headers(t: Language, own: Summary) -> list[str]:
    dates = map(datetime.date.fromisoformat, own["date"])
    return [t("budget.year_to"), *map(t.show, dates)]


def _on_pages(grid: Grid) -> Iterator[Grid]:
    """The whole table for the workbook, and a few years at a time for the page."""
    yield grid._replace(on_page=False)
    for first in range(1, len(grid.headers), _WIDTH):
        years = slice(first, first + _WIDTH)
        headers = [grid.headers[0], *grid.headers[years]]
        rows = [[row[0], *row[years]] for row in grid.rows]
        yield grid._replace(headers=headers, rows=rows, in_workbook=False)


def _provision(t: Language, title: str, measure: str, own: Summary) -> Grid:
    """The movement of one provision, its expense, and what the notes show beside them."""

    def rows_of(*keys: str, always: bool = False) -> list[list[Cell]]:
        return [
            [t.term(f"budget.{key}", measure), *_amounts(own[key], -1 if key == "benefits" else 1)]
            for key in keys
            if always or key in _ALWAYS or any(abs(value) >= 0.5 for value in own.get(key, ()))
        ]

    rows = [*rows_of("opening", always=True), *rows_of(*_MOVEMENTS)]
    closing = len(rows)
    rows += rows_of("closing", "expense", always=True)
    sums = [Sum(closing, range(closing), fixed=[0])]
    if "operating" in own:
        rows += rows_of("operating", "financial", always=True)
        sums.append(Sum(closing + 1, [closing + 2, closing + 3]))
    beside = [key for key in _BESIDE if key != "obligation" or own[key] != own["closing"]]
    rows += rows_of("other_comprehensive_income", *beside, *_ASSET_FLOWS)
    rates = (number(round(rate, 4), "rate") for rate in own["closing_rate"])
    rows.append([t("budget.closing_rate"), *rates])
    return Grid(title, _headers(t, own), rows, totals=[closing, closing + 1], sums=sums)


def _side_by_side(t: Language, title: str, measure: str, figures: Mapping[str, Summary]) -> Grid:
    """The closing provisions of several entities or variants, and below them their expenses."""
    rows: list[list[Cell]] = []
    first = next(iter(figures.values()))
    for key in ("closing", "expense"):
        rows.append([t.term(f"budget.{key}", measure), *[None] * len(first[key])])
        rows += [[name, *_amounts(own[key])] for name, own in figures.items()]
    return Grid(title, _headers(t, first), rows, totals=[0, len(figures) + 1])


def _in_full(t: Language, result: Summary) -> Grid:
    """Every figure of every variant and entity, for the workbook."""
    keys = ("opening", *_MOVEMENTS, "closing", "expense", "operating", "financial")
    more = (*keys, "other_comprehensive_income", *_BESIDE, *_ASSET_FLOWS)
    rows: list[list[Cell]] = []
    for variant, content in ((t("budget.as_given"), result), *result["variants"].items()):
        for entity, scope in ((t("budget.group"), content), *content.get("entities", {}).items()):
            for kind, measure, name in _provisions(t, scope["budget"]):
                own = scope["budget"][kind][measure]
                for k, date in enumerate(map(datetime.date.fromisoformat, own["date"])):
                    figures = (number(own[key][k]) if key in own else None for key in more)
                    rows.append([variant, entity, name, date, *figures])
    headers = t.each("budget", ("variant", "entity", "provision", "year_to", *more))
    return Grid(t("budget.in_full"), headers, rows, labels=4, on_page=False)


def _assumed(t: Language, result: Summary) -> Iterator[str]:
    """What the budget takes for granted about assets, rates and the tax rules."""
    pensions, settings = result["budget"]["pensions"], result["assumptions"].get("projection", {})
    if any("assets" in own for own in pensions.values()):
        rate = number(settings.get("asset_return"), "rate")
        share = number(settings.get("benefits_from_assets", 1), "share")
        yield t("budget.assets_text", rate=rate or t("budget.at_discount_rate"), share=share)
    if months := settings.get("monthly_rates"):
        last = max(months)
        rate = number(settings.get("future_rate", months[last]), "rate")
        yield t("budget.averages_text", month=f"{last[5:]}/{last[:4]}", rate=rate)
    if "tax" in pensions:
        yield t("budget.tax_text")


def budget(t: Language, result: Summary) -> Iterator[Block]:
    """The group's provisions in full, each with its entities. Release 0.1.0 stored no budget."""
    if "budget" not in result:
        return
    yield Heading(t("budget.heading"))
    yield " ".join([t("budget.text"), *_assumed(t, result)])
    entities = result.get("entities", {})
    for kind, measure, name in _provisions(t, result["budget"]):
        own = result["budget"][kind][measure]
        yield from _on_pages(_provision(t, t("budget.table", name=name), measure, own))
        if len(entities) > 1:
            parts = {entity: scope["budget"][kind][measure] for entity, scope in entities.items()}
            grid, size = (
                _side_by_side(t, t("budget.by_entity", name=name), measure, parts),
                len(parts),
            )
            rows, sums = [list(row) for row in grid.rows], []
            for row, key in ((0, "closing"), (size + 1, "expense")):
                rows[row][1:] = _amounts(own[key])
                sums.append(Sum(row, range(row + 1, row + 1 + size)))
            yield from _on_pages(grid._replace(rows=rows, sums=sums))
    yield _in_full(t, result)


def variants(t: Language, result: Summary, years: Sequence[int]) -> Iterator[Block]:
    """What each variant changes, and its figures beside those of the run as given."""
    if not result.get("variants"):
        return
    every = [(t("budget.as_given"), result), *result["variants"].items()]
    named = {
        name + "\xa0" * (at > 0 and name == every[0][0]): o for at, (name, o) in enumerate(every)
    }
    changes = result["assumptions"]["projection"]["variants"]
    rows: list[list[Cell]] = [[name, setting(t, "", briefly(own))] for name, own in changes.items()]
    yield Heading(t("budget.variants"))
    headers = t.each("budget", ("variant", "changes"))
    yield Grid(t("budget.variant_settings"), headers, rows, t("budget.variants_text"), labels=2)
    for kind, measure, name in _provisions(t, result["budget"]):
        figures = {variant: own["budget"][kind][measure] for variant, own in named.items()}
        if any(own != result["budget"][kind][measure] for own in figures.values()):
            title = t("budget.by_variant", name=name)
            yield from _on_pages(_side_by_side(t, title, measure, figures))
    like = result["like"]
    today = result["measures"][like]["obligation"][0]
    lines = {name: [today, *own["measures"][like]["obligation"][1:]] for name, own in named.items()}
    title = t("budget.obligation_by_variant", measure=t(f"measure.{like}"))
    yield Chart(title, "lines", years, lines, t("budget.date"))


def briefly(settings: Summary) -> Summary:
    """Settings with the span of any monthly rates in place of those rates."""
    months = settings.get("monthly_rates")
    return {**settings, "monthly_rates": f"{min(months)} – {max(months)}"} if months else settings
