"""A header that gives a known column, and that a formula names too."""

import pytest

import barwert
from barwert.io.report.language import Language
from barwert.io.report.warnings import worded
from barwert.messages import stored
from tests.engine.promises.helpers import CAPITAL, NO_DEATHS

HEAD, ROW = "id;status;sex;birth_date;entry_date", "aktiv;m;01.01.1962;01.01.2000"


def valued(tmp_path, formula, header, cell, files=1, **settings):
    """A capital in two years' time, at no interest, with pay rising by 10 % once."""
    paths = [tmp_path / f"{number}.csv" for number in range(files)]
    for number, path in enumerate(paths):
        path.write_text(f"{HEAD};{header}\n{number};{ROW};{cell}\n", encoding="utf-8")
    plans = {"a": CAPITAL | {"benefits": {"retirement": formula}}}
    ifrs = {"interest": 0, "salary_trend": 0.1}
    run = barwert.Run(date="2026-12-31", table=NO_DEATHS, plans=plans, ifrs=ifrs, **settings)
    result = barwert.value(run, paths)
    warnings = [w.reason for w in result.warnings if not w.reason.startswith("table ")]
    return result.totals["ifrs"].pv_benefits / files, warnings


@pytest.mark.parametrize(
    ("name", "header", "cell", "settings", "column", "amounts"),
    [
        ("Jahresgehalt", "Jahresgehalt", "60000", {}, "salary", (60_000, 66_000)),
        ("Salary", "salary", "60000", {}, "salary", (60_000, 66_000)),
        ("Monatsgehalt", "Monatsgehalt", "5000", {}, "salary", (5_000, 66_000)),
        ("Teilzeitgrad", "Teilzeitgrad", "80", {}, "part_time", (80, 0.8)),
        ("Rente", "Rente in TEUR", "6", {}, "pension", (6, 6_000)),
        (
            *("grv", "Sozialrente mtl.", "2000", {"columns": {"grv": "Sozialrente mtl."}}),
            *("state_pension", (2_000, 24_000)),
        ),
        (
            *("Rente", "Rente;Anzahl", "500;13"),
            *({"reading": {"times_a_year": {"pension": "Anzahl"}}}, "pension", (500, 6_500)),
        ),
    ],
)
def test_the_cell_stands_and_is_warned_of(tmp_path, name, header, cell, settings, column, amounts):
    amount, warnings = valued(tmp_path, name, header, cell, **settings)
    assert amount == pytest.approx(amounts[0])
    *conversions, warning = warnings
    assert warning.startswith(f"{name} in a formula is the cell") and f"write {column} " in warning
    for note in conversions:
        assert note.endswith(f"that holds for {column}, and not for {name} in a formula")
        assert worded(Language("de"), note, stored(note)).endswith(f"„{name}“ nennt")
    amount, warnings = valued(tmp_path, column, header, cell, reading=settings.get("reading", {}))
    assert amount == pytest.approx(amounts[1])
    assert not any("formula" in warning for warning in warnings)


@pytest.mark.parametrize("files", [1, 2])
@pytest.mark.parametrize(
    ("name", "header", "cell", "amount"),
    [
        ("Teilzeitgrad", "Teilzeitgrad", "0,8", 0.8),
        ("Teilzeitgrad", "Teilzeitgrad", "80 %", 0.8),
        ("Teilzeitgrad", "Teilzeitgrad in %", "80", 0.8),
        ("Jahresrente", "Jahresrente", "6000", 6_000),
        ("Witwenrente", "Witwenrente", "3600", 3_600),
    ],
)
def test_equal_readings_give_no_warning(tmp_path, name, header, cell, amount, files):
    """Nor is the known column called unused, or refused as one that cannot apply."""
    assert valued(tmp_path, name, header, cell, files) == (pytest.approx(amount), [])


def test_values_that_overrule_a_per_cent_sign_do_so_for_the_formula_too(tmp_path):
    amount, (warning,) = valued(tmp_path, "Teilzeitgrad", "Teilzeitgrad in %", "0,8")
    assert (amount, warning.code) == (pytest.approx(0.8), "fractions")
