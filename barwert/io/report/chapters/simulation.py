"""The chapter on the simulation."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from barwert.io.report.chapters.data import rejected_rows
from barwert.io.report.chapters.engagement import incomplete
from barwert.io.report.chapters.scheme import other_basis, warning_lines
from barwert.io.report.document import (
    Block,
    Cell,
    Chapter,
    Chart,
    Grid,
    Heading,
    chart_data,
    number,
    ratio,
)
from barwert.io.report.language import Language
from barwert.io.report.scope import Summary
from barwert.io.results.simulation import REJECTED

#: A fan chart ends where its upper edge has fallen to this share of its peak.
_TAIL = 0.005


def _present_values(t: Language, measures: Summary) -> Iterator[Grid]:
    headers, spreads = ["", *t.each("measure", measures)], list(measures.values())
    rows: list[list[Cell]] = [
        [t(f"simulation.{key}"), *(number(own[key], "whole_amount") for own in spreads)]
        for key in ("expected", "mean", "standard_error", "sd")
    ]
    rows.append([t("simulation.relative_sd"), *(ratio(s["sd"], s["mean"]) for s in spreads)])
    shares = (number(own["expected_suffices"], "percent") for own in spreads)
    rows.append([t("simulation.expected_suffices"), *shares])
    yield Grid(t("table.simulated_values"), headers, rows, t("text.standard_error"))
    rows = [
        [
            t.figure(float(key), "share"),
            *(number(own["quantiles"][key], "whole_amount") for own in spreads),
        ]
        for key in spreads[0]["quantiles"]
    ]
    headers = [t("simulation.probability"), *headers[1:]]
    yield Grid(t("table.sufficient_amounts"), headers, rows)


def _sources(t: Language, measures: Summary, settings: Summary) -> Iterator[Block]:
    shares = [own["variance_shares"] for own in measures.values()]
    if len(sources := max(shares, key=len)) == 1:
        yield t("text.only_lives")
        return
    sentences = [
        t(f"simulation.about_{source}", sd=number(settings[source], "share"))
        for source in sources
        if source in settings
    ]
    if "scenario_file" in settings:
        sentences.append(t("text.scenarios_read", file=settings["scenario_file"]))
    elif {"interest", "inflation"} & set(sources):
        sentences.append(
            t(
                "text.rates_drawn",
                interest=number(settings["interest_volatility"], "share"),
                inflation=number(settings["inflation_volatility"], "share"),
                reversion=number(settings["mean_reversion"], "share"),
                correlation=number(settings["correlation"], "plain"),
            )
        )
    if "interest" in sources:
        sentences.append(t("text.path_interest"))
    yield " ".join([*sentences, t("text.mean_differs")])
    rows: list[list[Cell]] = [
        [t(f"simulation.{source}"), *(number(own.get(source), "percent") for own in shares)]
        for source in sources
    ]
    headers = ["", *t.each("measure", measures)]
    yield Grid(t("table.variance_shares"), headers, rows, t("text.variance_shares"))


def _charts(t: Language, measure: str, own: Summary, suffices: str) -> Iterator[Block]:
    name, edges, counts = (
        t(f"measure.{measure}"),
        own["histogram"]["edges"],
        own["histogram"]["paths"],
    )
    title, shares = t("table.distribution", measure=name), [n / sum(counts) for n in counts]
    marks = {t("simulation.expected"): [own["expected"]], suffices: [own["sufficient"]]}
    yield Chart(title, "histogram", edges, {t("simulation.share_of_paths"): shares} | marks)
    rows = [
        [number(low, "whole_amount"), number(high, "whole_amount"), number(count, "whole")]
        for (low, high), count in zip(pairwise(edges), counts, strict=True)
    ]
    headers = t.each("simulation", ("lower", "upper", "paths"))
    yield Grid(title, headers, rows, labels=0, on_page=False)

    payments = own["payments"]
    series = {t.figure(float(k[1:]), "share"): v for k, v in payments.items() if k[0] == "q"}
    highest = list(series.values())[-1]
    end = 1 + max(k for k, paid in enumerate(highest) if paid >= _TAIL * max(highest))
    title, years = t("table.simulated_payments", measure=name), payments["calendar_year"]
    series[t("simulation.mean")] = payments["mean"]
    fan = Chart(title, "fan", years, series, t("column.year"), note=t("text.fan"))
    yield chart_data(fan)
    yield fan._replace(x=years[: end + 1], series={k: v[: end + 1] for k, v in series.items()})


def simulation(t: Language, result: Summary, main: Summary, folder: Path) -> Chapter:
    """The spread of the present value, where it comes from, and that of each year's payments."""
    measures, probability = result["measures"], number(result["probability"], "share")
    counts = {key: number(result[key], "whole") for key in ("members", "paths")}
    # The two averages of the HGB rate have the same payments.
    charted = [measure for measure in measures if measure != "hgb7"]
    lead = next((m for m in ("ifrs", "hgb") if m in measures), charted[0])
    amounts = {
        key: number(measures[lead][key], "whole_amount") for key in ("sufficient", "expected")
    }
    blocks: list[Block] = [
        t("text.simulation", **counts, seed=str(result["seed"])),
        t("text.sufficient", measure=t(f"measure.{lead}"), probability=probability, **amounts),
        *other_basis(t, result, main),
        *_present_values(t, measures),
        Heading(t("simulation.sources")),
        *_sources(t, measures, result["assumptions"]["simulation"]),
    ]
    suffices = t("simulation.sufficient", probability=probability)
    blocks.append(Heading(t("simulation.charts")))
    for measure in charted:
        blocks += _charts(t, measure, measures[measure], suffices)
    blocks += incomplete(t, result)
    title = t("table.simulation_rejected")
    blocks += rejected_rows(t, folder / REJECTED, result["rows_rejected"], title)
    return Chapter(t("chapter.simulation"), [*blocks, *warning_lines(t, result)])
