"""A results folder as a document: whichever chapters it has the figures for.

To add a chapter, write a function that returns it, put its wording into a file under ``texts``,
and name the function in one of the lists here.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from barwert.engine.common.codes import SECTIONS
from barwert.engine.common.errors import InputError
from barwert.io.report.chapters import (
    assumptions,
    books,
    changes,
    data,
    engagement,
    journal,
    outlook,
    persons,
    predecessor,
    promises,
    psv,
    results,
    scheme,
    simulation,
)
from barwert.io.report.document import Chapter, Document, Grid
from barwert.io.report.language import Language
from barwert.io.report.rounding import added_up
from barwert.io.report.scope import Scope, Summary
from barwert.io.report.source import Options, YearEnd, read_year_end
from barwert.io.report.warnings import sentences_of, without
from barwert.io.results.checksums import blaming
from barwert.io.results.scheme import PROJECTION, STEADY_STATE
from barwert.io.results.simulation import SIMULATION
from barwert.io.results.summary import SUMMARY, read_summary

#: The chapters of a year-end run, in their order.
_YEAR_END: tuple[Callable[[Language, YearEnd], Chapter], ...] = (
    engagement.engagement,
    results.overview,
    lambda t, run: promises.promises(t, run.summary, run.own_terms()),
    data.data,
    lambda t, run: assumptions.assumptions(t, run.summary, run.folder),
    lambda t, run: assumptions.methods(t, run.summary),
    results.results,
    *(partial(books.books, measure) for measure in SECTIONS),
    changes.reconciliation,
    changes.sensitivities,
    outlook.outlook,
)
#: The files that other commands write into the folder. Each one's chapter gets the file's content,
#: that of the report's main file, and the folder. A limited report leaves them out.
_FURTHER: dict[str, Callable[[Language, Summary, Summary, Path], Chapter]] = {
    STEADY_STATE: scheme.steady_state,
    PROJECTION: scheme.projection,
    SIMULATION: simulation.simulation,
}
#: What follows those.
_CLOSING: tuple[Callable[[Language, YearEnd], Chapter], ...] = (
    engagement.certificate,
    persons.list_of_persons,
    psv.kurztestat,
    books.by_entity,
    journal.journal,
    predecessor.predecessor,
    persons.person_sheets,
)


def _results_files(folder: Path, options: Options) -> dict[str, Summary]:
    names = [name for name in (SUMMARY, *_FURTHER) if (folder / name).exists()]
    if not names:
        raise InputError(
            f"{folder}: is no results folder: it has no {SUMMARY}. Name the --out folder of "
            "barwert value, steady-state, project or simulate"
        )
    if SUMMARY not in names and (options.scope != Scope() or options.person_sheets):
        raise InputError(f"{folder}: has no year-end run, and so no entities, books or persons")
    return {n: read_summary(folder, n) for n in names if n == SUMMARY or options.scope == Scope()}


def _finished(chapter: Chapter) -> Chapter:
    blocks = [added_up(block) if isinstance(block, Grid) else block for block in chapter.blocks]
    return chapter._replace(blocks=blocks)


def compose(
    language: str, folder: Path, options: Options
) -> tuple[Language, Document, YearEnd | None]:
    """Read a year-end run, the results of other commands, or both."""
    found = _results_files(folder, options)
    first, main = next(iter(found.items()))
    with blaming(folder / first):
        t = Language(language, main["assumptions"].get("client", {}).get("currency", "EUR"))
        run = read_year_end(folder, main, options) if first == SUMMARY else None
        chapters = [chapter(t, run) for chapter in _YEAR_END] if run else []
        told = set(sentences_of(main) if run else ())
    for name, chapter in _FURTHER.items():
        if name in found:
            with blaming(folder / name):
                chapters.append(chapter(t, without(found[name], told), main, folder))
                told.update(sentences_of(found[name]))
    with blaming(folder / " or ".join(found)):
        inputs = data.inputs(t, list(found.values()))
        if run:
            chapters += [inputs, *(chapter(t, run) for chapter in _CLOSING)]
        else:
            terms = promises.promises(t, main), assumptions.assumptions(t, main, folder)
            chapters += [*terms, inputs]
        document = engagement.cover(t, run.summary if run else main, options)
        demo = any(result["notice"] for result in found.values())
        chapters = [_finished(chapter) for chapter in chapters if chapter.blocks]
    return t, document._replace(notice=t("text.notice") * demo, chapters=chapters), run
