"""A results folder as a document: whichever chapters it has the figures for."""

import datetime
from pathlib import Path

from barwert.engine.common.errors import InputError
from barwert.io.report import basis, changes, figures, scheme
from barwert.io.report.document import Document
from barwert.io.report.language import Language
from barwert.io.report.source import read_year_end, reading
from barwert.io.results.scheme import PROJECTION, STEADY_STATE
from barwert.io.results.summary import SUMMARY, read_summary

_FIGURES = (
    figures.results,
    figures.comparison,
    figures.books,
    changes.cash_flows,
    changes.coming_year,
    changes.reconciliation,
    changes.sensitivities,
)


def compose(t: Language, folder: Path, title: str | None) -> Document:
    """Read a year-end run, a steady state, a projection, or several of them."""
    names = [name for name in (SUMMARY, STEADY_STATE, PROJECTION) if (folder / name).exists()]
    if not names:
        raise InputError(
            f"{folder}: is no results folder: it has no {SUMMARY}. Name the --out folder of "
            "barwert value, steady-state or project"
        )
    found = {name: read_summary(folder, name) for name in names}
    main = found[names[0]]
    with reading(folder / names[0]):
        date = datetime.date.fromisoformat(main["date"])
        terms = [basis.plans(t, main), basis.assumptions(t, main)]
        chapters, appendix = [], terms
        if SUMMARY in found:
            run = read_year_end(folder)
            chapters = [figures.key_figures(t, run), figures.membership(t, run), *terms]
            chapters += [chapter(t, run) for chapter in _FIGURES]
            appendix = [basis.data(t, run)]
    if STEADY_STATE in found:
        with reading(folder / STEADY_STATE):
            chapters.append(scheme.steady_state(t, found[STEADY_STATE], main))
    if PROJECTION in found:
        with reading(folder / PROJECTION):
            chapters.append(scheme.projection(t, found[PROJECTION], main, folder))
    with reading(folder / " or ".join(names)):
        chapters += [*appendix, basis.inputs(t, list(found.values()))]
        demo = any(result["notice"] for result in found.values())
    # A command line can hold bytes that are no text.
    title = title and title.encode(errors="replace").decode()
    return Document(
        title or t("text.title" if SUMMARY in found else "text.title_outlook"),
        t("text.subtitle", date=date),
        t("text.notice") if demo else "",
        [chapter for chapter in chapters if chapter.blocks],
    )
