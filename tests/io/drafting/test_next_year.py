"""``barwert next-year``."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

import barwert
from tests.paths import CASES

from .helpers import command

#: ``!`` begins a line that is to be marked, and ``-`` one that is to become a comment.
RUN = """\
# Muster GmbH, 2026
date   = 2026-12-31  # the balance-sheet date
!census = "bestand_20261231.csv"
table = 'demo'
!benefits_paid = 12_000

[plans."VO 95"]
base = "salary"
!  ceiling = 101_400   # a year

[plans.hgb]
ceiling = "statutory"
terms = { interest = 0.01 }

[tax]
!-previous_table = "old.csv"

[hgb]
!interest = 0.0206
!salary_trend = 0.025
adjustment_years = 3
!assets = 5e5
!contributions = 1000
reinsurance = { primacy = "asset", interest = 0.01 }

!-[events]
-curtailments = [
-  "1",
-]
-[[events.settlements]]
-id = "7"
-price = 100

# The parent's figures
[ifrs]
!curve = [
    [1, 0.02],  # short
    [20, 0.04],
]

[entities."Nord. AG"]
!ifrs.asset_ceiling = 0
!hgb = { assets = 1 }

[sensitivities]
interest = 0.005

[columns]
!salary = "Gehalt 2026"
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def carried(text, *options, out="next.toml"):
    Path("run.toml").write_bytes(text.encode())
    shown = command("next-year", "run.toml", "--out", out, *options)
    assert Path("run.toml").read_bytes() == text.encode()
    return shown, Path(out).read_bytes().decode()


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_only_the_date_the_marks_and_what_has_expired_change(ending):
    shown, text = carried(re.sub(r"(?m)^!?-?", "", RUN).replace("\n", ending))
    expected = re.sub(r"(?m)^(!?)-", r"\1# ", RUN).replace("!", "!\n")
    expected = expected.replace("2026-12", "2027-12").replace("20261231", "20271231")
    assert re.sub(r" *# CHECK:[^\r\n]*", "!", text) == expected.replace("\n", ending)
    assert len(re.findall(r"(?m)^\S.*2027-12-31 *$", shown)) > 8
    assert 'entities."Nord. AG".hgb.assets' in shown


def test_dotted_keys_and_inline_tables():
    old = 'date = "2027-02-28"\ntax = { previous_table = "a.csv", psv_base = true }\n'
    _, text = carried(
        old + 'events.curtailments = ["1"]\nopening.hgb.interest = 0.01\nhgb.assets = 1'
    )
    expected = {"date": "2028-02-29", "tax": {"psv_base": True}, "hgb": {"assets": 1}}
    assert tomllib.loads(text) == expected
    assert text.count("# CHECK:") == 4


def test_tables_are_found_from_another_folder():
    old = """date = 2026-12-31
table = { file = { m = "m.csv", f = "tables/f.csv" }, sheet = "turnover" }
plans.table = { base = "pension" }
[tax]
turnover = 'leaving.csv'  # ours
[sensitivities.scenarios.turnover]
table = "demo"
hgb.turnover.file = "high.csv"
"""
    _, text = carried(old, out="2027/run.toml")
    assert text == re.sub(r"""["']([\w/]+\.csv).""", r'"../\1"', old).replace("2026", "2027")


def test_the_new_file_runs_against_last_years_results_and_warns():
    shutil.copytree(CASES / "mixed", "2026")
    barwert.value("2026/run.toml", out="2026/results")
    command("next-year", "2026/run.toml", "--out", "2027/run.toml", "--census", "2026/census.csv")
    result = barwert.value("2027/run.toml", previous="2026/results")
    assert str(result.run.date) == "2027-12-31"
    assert "unchecked guesses" in result.warnings[0].reason


def test_a_census_is_added_where_there_was_none():
    Path("new.csv").touch()
    _, text = carried("date = 2026-12-31\n[tax]\n", "--census", "new.csv", "--date", "2027-06-30")
    assert {key: str(value) for key, value in tomllib.loads(text).items()} == {
        "date": "2027-06-30",
        "census": "new.csv",
        "tax": "{}",
    }


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("date = 2026-12-31", ["--out", "run.toml"], "exists"),
        ("date = 2026-12-31", ["--date", "2026-12-31"], "is not after"),
        ("date = 2026-12-31", ["--census", "gone.csv"], "does not exist"),
        ("date = 31.12.2026", [], "not valid TOML"),
        ("[tax]", [], "date: is missing"),
    ],
)
def test_a_refusal_writes_nothing(text, options, words):
    with pytest.raises(barwert.InputError, match=words):
        carried(text, *options)
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"run.toml": text}
