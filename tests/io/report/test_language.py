"""The report's words."""

import re
import string

import pytest

import barwert
from barwert.engine.census.schema import COLUMNS
from barwert.engine.common.codes import LANGUAGES
from barwert.engine.settings.measures import Reinsurance
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.steady_state import SteadyState
from barwert.io.report.chapters.assumptions import IN_THE_BOOKS
from barwert.io.report.document import Number
from barwert.io.report.language import Language, texts
from barwert.messages import catalogue
from tests.io.report.helpers import blocks_of, document_of, summary_of, wording

SECTIONS = (
    barwert.Plan,
    barwert.Tax,
    barwert.Hgb,
    barwert.Ifrs,
    Reinsurance,
    SteadyState,
    Projection,
)
KEYS = {key for section in SECTIONS for key in section.model_fields}
#: Keys and columns that are German words or abbreviations too.
ALSO_GERMAN = {"mix", "form"}


def keys_of(node):
    if isinstance(node, dict):
        yield from node
    for item in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from keys_of(item)


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_key_or_column_name_is_in_a_report(company, language):
    text = " ".join(wording(document_of(company, language, person_sheets=True)))
    assert len(text) > 20_000
    assert re.findall(r"\w*_\w*|[{}\[\]]|\bhgb7?\b|\bifrs\b", text) == []
    if language == "de":
        names = {*KEYS, *COLUMNS, *keys_of(summary_of(company))} - ALSO_GERMAN
        english = {word for word in re.findall(r"\b[a-z]{3,}\b", text) if word in names}
        assert english == set()


def test_no_text_holds_a_key_and_each_has_both_languages():
    for entries in texts().values():
        for pair in entries.values():
            parsed = [list(string.Formatter().parse(text)) for text in pair]
            english, other = ({part[1] for part in parts} - {None} for parts in parsed)
            assert english == other
            english, other = ("".join(part[0] for part in parts) for parts in parsed)
            assert "_" not in english + other
            assert not set(re.findall(r"\b[a-z]+\b", other)) & {*KEYS, *COLUMNS} - ALSO_GERMAN


def test_every_setting_and_column_has_a_name():
    assert KEYS - set(IN_THE_BOOKS) <= set(texts()["key"])
    assert {c for c, entry in catalogue().items() if entry["subject"] == "flags"} <= set(
        texts()["flag"]
    )
    assert set(COLUMNS) <= set(texts()["census"])


def test_amounts_carry_their_currency():
    amount = Number(1234.5, "amount")
    assert Language("de", "CHF")("certified.tax", amount=amount).endswith("1.234,50\xa0CHF.")
    assert Language("en", "CHF")("certified.tax", amount=amount).endswith("CHF\xa01,234.50.")


def test_no_sentence_has_an_amount_without_its_currency(company):
    sentences = " ".join(blocks_of(document_of(company, "de"), str))
    amounts = re.findall(r"\d\.\d{3},\d\d(.{4})", sentences)
    assert len(amounts) >= 4 and set(amounts) == {"\xa0EUR"}
