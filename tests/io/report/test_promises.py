"""The promises in sentences, and their formulas for reading."""

import json

import pytest

import barwert
from barwert.engine.language.translation import FUNCTIONS, NAMES
from barwert.io.report.chapters.formulas import readable
from barwert.io.report.chapters.promises import promises
from barwert.io.report.document import Grid, Quote
from barwert.io.report.language import Language

RISING = {"base": "salary", "scale": [[0, 0], [40, 0.2]], "retirement_age": 67}
CAPITAL = RISING | {"form": "lump_sum", "spouse": 1}
UNITS = {"base": "contribution", "conversion_interest": 0.02, "retirement_age": 67}
TABLED = {"base": "contribution", "conversion": [[20, 0.2], [60, 0.1]]}
FORMULAS = {"benefits": {"retirement": "rate * salary"}, "terms": {"rate": 0.1}}
AWARDS = {"form": "anniversary", "awards": [[25, "salary / 12"]]}
#: For each key a plan, another value, and what the German report must then say.
KEYS = {
    "base": (RISING, "pension", "0,5 % des einzeln zugesagten Betrags"),
    "scale": (RISING, [[0, 0.1], [20, 0.3]], "Grundbetrag von 10 % des ruhegeldfähigen"),
    "waiting_years": (RISING, 1, "Wartezeit von einem Dienstjahr"),
    "retirement_age": (RISING, "statutory", "ab Jahrgang 1962 mit 67 Jahren"),
    "form": (RISING, "lump_sum", "ein Alterskapital"),
    "attribution": (RISING, "formula", "nach der Planformel"),
    "disability": (RISING, 0, "Invalidenleistung sieht der Leistungsplan nicht vor"),
    "spouse": (RISING, 0.55, "55 % der laufenden Rente"),
    "guaranteed_increase": (RISING, 0.015, "garantiert um 1,5 % im Jahr"),
    "payments_per_year": (RISING, 4, "vierteljährlich"),
    "vesting": (RISING, "statutory", "§§ 1b, 30f BetrAVG"),
    "vesting_years": (RISING, 5, "5 Jahre bestanden"),
    "vesting_age": (RISING, 25, "das 25. Lebensjahr"),
    "average_years": (RISING, 3, "der letzten 3 Jahre"),
    "ceiling": (RISING, 101400, "101.400,00 EUR im Jahr"),
    "scale_above": (RISING | {"ceiling": 9e4}, [[0, 0], [40, 0.6]], "1,5 % des Gehaltsteils über"),
    "part_time": (RISING, True, "Teilzeitgrad"),
    "service": (RISING, "completed_years", "nur vollendete Dienstjahre"),
    "imputed_age": (RISING, 55, "bis zum Alter 55 als Dienstzeit"),
    "minimum": (RISING, 1200, "mindestens 1.200,00 EUR im Jahr"),
    "maximum": (CAPITAL, 90000, "Das Kapital beträgt höchstens 90.000,00 EUR."),
    "early_reduction": (RISING, 0.036, "um 3,6 % gekürzt"),
    "disability_after_retirement_age": (RISING, 0.8, "erhalten Invalide 80 %"),
    "orphan_end_age": (RISING, 27, "Waisenrenten werden bis zum Alter 27"),
    "instalments": (CAPITAL, 5, "in 5 Jahresraten"),
    "instalment_interest": (CAPITAL | {"instalments": 5}, 0.02, "mit 2,00 % im Jahr verzinst"),
    "death_benefit": (CAPITAL, "heirs", "an die Erben"),
    "contribution_rate": (UNITS, 0.03, "3 % des Gehalts"),
    "contribution_end_age": (UNITS, 60, "Beiträge werden bis zum Alter 60"),
    "conversion": (TABLED, [[20, 0.25], [60, 0.1]], "Beitrag von 1 0,25 0,1"),
    "conversion_interest": (UNITS, 0.0125, "Zins von 1,25 %"),
    "salary_conversion": (UNITS, True, "um 1 % im Jahr (§ 16 Abs. 5 BetrAVG)"),
    "future_conversion": (UNITS | {"salary_conversion": True}, False, "nicht fest vereinbart"),
    "securities_linked": (UNITS, True, "wertpapiergebunden"),
    "benefits": (FORMULAS, {"retirement": "rate", "survivor": "drawn / 2"}, "Eigene Leistung / 2"),
    "terms": (FORMULAS, {"rate": "0.01 * service"}, "rate 0,01 × Dienstjahre"),
    "awards": (AWARDS, [[40, "500"]], "Nach 40 Dienstjahren 500"),
    "on_costs": (AWARDS, 0.2, "Arbeitgeberbeiträge von 20 %"),
    "increase_before_payment": (RISING, 0.02, "bis zum Leistungsbeginn um 2 %"),
    "death_grant_months": (RISING | {"spouse": 0.6}, 3, "Sterbegeld von 3 Monatsrenten"),
    "wording": (RISING, "§ 1 Die Firma *zahlt*.", "§ 1 Die Firma *zahlt*."),
}


def told(plan, language="de", **more):
    """All that the chapter prints."""
    t = Language(language)
    keys = json.loads(barwert.Plan(**plan).model_dump_json(exclude_none=True)) | more
    parts = []
    for block in promises(t, {"assumptions": {"plans": {"A": keys}}}).printed:
        if isinstance(block, Grid):
            parts += [block.title, *block.headers, *(t.show(c) for r in block.rows for c in r)]
            parts.append(block.note)
        else:
            parts.append(block.text if isinstance(block, Quote | tuple) else block)
    return " ".join(parts).replace("\xa0", " ")


def test_no_plan_key_lacks_a_case():
    assert set(KEYS) == set(barwert.Plan.model_fields)


@pytest.mark.parametrize("key", KEYS)
def test_each_plan_key_is_put_into_a_sentence(key):
    plan, value, expected = KEYS[key]
    assert expected not in told(plan)
    assert expected in told(plan | {key: value})
    assert told(plan, "en") != told(plan | {key: value}, "en")
    for language in ("de", "en"):
        text = told(plan | {key: value}, language)
        assert not any(sign in text for sign in ("_", "{", "Weitere Regelungen", "Further terms"))


def test_a_scale_with_a_bend_is_a_table_and_an_unknown_key_is_still_shown():
    text = told(RISING | {"scale": [[0, 0], [10, 0.1], [40, 0.25]]}, later_key=7)
    assert "Dienstjahre 0 10 40 Satz 0 % 10 % 25 %" in text
    assert "Weitere Regelungen (A) later_key 7" in text


@pytest.mark.parametrize(
    ("source", "english"),
    [
        ("a - (b - c) - d", "a − (b − c) − d"),
        ("a / (b * c) * (d + 1)", "a / (b × c) × (d + 1)"),
        ("-a ** 2 + (-a) ** 2", "−a^(2) + (−a)^(2)"),
        ("(a ** b) ** c", "(a^(b))^(c)"),
        ("1.01 ** (year - 2020)", "1.01^(Calendar year − 2020)"),
        ("not (a > 1 or b != 2) and 1 <= c < 3", "not (a > 1 or b ≠ 2) and 1 ≤ c < 3"),
        (
            "1 if blank(a) or not blank(b) else 2",
            "1, if a is not given or b is given;\notherwise 2",
        ),
        ("(a or b) and c", "(a or b) and c"),
        ("2 * (1 if site == 'Nord' else 0)", "2 × (1, if site = “Nord”; otherwise 0)"),
        ("1 if a else 2 if b else 3", "1, if a;\n2, if b;\notherwise 3"),
        ("round(per_year(grade) * 101400.5, 2)", "rounded(per year(grade) × 101,400.5; 2)"),
    ],
)
def test_a_formula_keeps_its_meaning_in_print(source, english):
    assert str(readable(Language("en"), source)) == english


def test_every_built_in_name_has_words():
    german = Language("de")
    assert all(german.has(f"name.{name}") for name in NAMES)
    assert all(german.has(f"function.{name}") for name in FUNCTIONS)
