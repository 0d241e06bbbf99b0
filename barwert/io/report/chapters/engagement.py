"""The cover, the engagement and the certificate that the actuary signs."""

import datetime

from barwert.io.report import warnings
from barwert.io.report.document import Alert, Block, Chapter, Document, Signature, number
from barwert.io.report.language import Language, printable
from barwert.io.report.scope import Summary
from barwert.io.report.source import Options, YearEnd


def client(summary: Summary, key: str) -> str:
    """A key of ``[client]``; empty if it is not given."""
    return str(summary["assumptions"].get("client", {}).get(key, "")).strip()


def subject(summary: Summary) -> str:
    """What was valued: pensions, awards or both."""
    awards = {
        plan.get("form") == "anniversary" for plan in summary["assumptions"]["plans"].values()
    }
    return "both" if len(awards) == 2 else "awards" if awards == {True} else "pensions"


def cover(t: Language, summary: Summary, options: Options) -> Document:
    """The document without its chapters."""
    date = datetime.date.fromisoformat(summary["date"])
    name, entity = client(summary, "name"), options.scope.entity
    actuary = client(summary, "actuary")
    parties = {
        t("text.client"): f"{name}\n{client(summary, 'address')}".strip(),
        t("column.entity"): entity,
        t("text.actuary"): actuary and f"{actuary}\n{client(summary, 'place')}".strip(),
    }
    measures = [measure for measure in summary.get("totals", ()) if measure != "hgb7"]
    title = t(f"text.title_{subject(summary)}" if measures else "text.title_outlook")
    # A command line can hold bytes that are no text.
    given = printable(options.title or "")
    return Document(
        title=given or title,
        subtitle=t("text.subtitle", date=date),
        notice="",
        chapters=[],
        standards=t(
            "text.under", rules=t.listed(t.term(f"rule.{m}", subject(summary)) for m in measures)
        )
        if measures
        else "",
        parties=[(role, party) for role, party in parties.items() if party],
        subject=entity or name,
    )


def incomplete(t: Language, summary: Summary) -> list[Block]:
    """Says so if rows of the census were left out."""
    rejected = number(summary["rows_rejected"], "whole")
    return [Alert(t("text.left_out", count=rejected))] if summary["rows_rejected"] else []


def reservations(t: Language, summary: Summary) -> list[Block]:
    """What nobody may overlook who signs the report or relies on it."""
    unchecked = any(map(warnings.is_about_guesses, summary["warnings"]))
    return [*incomplete(t, summary), *[Alert(t("text.unchecked"))] * unchecked]


def signature(t: Language, summary: Summary) -> Signature:
    """The lines for place, date and name."""
    place = client(summary, "place")
    signer = f"{client(summary, 'actuary')}\n{t('text.signature')}".strip()
    return Signature(f"{place}," if place else "", t("text.place_and_date"), signer)


def engagement(t: Language, run: YearEnd) -> Chapter:
    """Who asked for what, and what the actuary does not answer for."""
    name, scope = " ".join(client(run.summary, "name").split()), run.options.scope
    sentences = [
        t("text.engaged_by", name=name.removesuffix(".")) * bool(name),
        t(f"text.engaged_for_{subject(run.summary)}", date=run.date),
        t(
            "text.engaged_to",
            purposes=t.listed(t.term(f"purpose.{m}", subject(run.summary)) for m in run.booked),
        ),
        t("text.one_entity", name=scope.entity) * (scope.entity is not None),
    ]
    blocks = [
        " ".join(filter(None, sentences)),
        t("text.relied_on"),
        t("text.rounding", currency=t.currency),
    ]
    return Chapter(t("chapter.engagement"), blocks)


def certificate(t: Language, run: YearEnd) -> Chapter:
    """The results once more in a sentence, and the lines to sign on."""
    summary, awards = run.summary, run.summary["books"].get("awards", {})
    sentences = [t("text.certified", date=run.date)]
    for measure in run.booked:
        total = number(summary["totals"][measure]["obligation"])
        sentences.append(t(f"certified.{measure}", amount=total))
        if measure in awards and subject(summary) == "both":
            part = awards[measure].get("obligation", awards[measure].get("teilwert"))
            sentences.append(t("text.of_it_awards", amount=number(part)))
    blocks: list[Block] = [" ".join(sentences), t("text.estimates"), *reservations(t, summary)]
    if summary["notice"]:
        blocks.append(Alert(t("text.not_to_sign")))
    blocks.append(signature(t, summary))
    return Chapter(t("chapter.certificate"), blocks, unbroken=True)
