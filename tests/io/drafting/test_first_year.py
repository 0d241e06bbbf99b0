"""``barwert init``."""

import csv
import json
import re
import tomllib
from pathlib import Path

import pytest

import barwert
from tests.paths import CASES

from .helpers import command

HEADER = "id;status;sex;birth_date;pension"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(*lines, options=()):
    Path("census.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    shown = command("init", "census.csv", "--date", "2026-12-31", *options)
    return shown, Path("run.toml").read_text(encoding="utf-8")


def test_it_runs_at_once_and_warns_until_the_marks_are_gone():
    run = Path("a", "b", "run.toml")
    command("init", CASES / "mixed" / "census.csv", "--date", "2026-12-31", "--out", run)
    assert "unchecked guesses" in command("value", run, "--out", "results")
    summary = json.loads(Path("results/summary.json").read_text(encoding="utf-8"))
    assert summary["members"] == 120
    assert set(summary["assumptions"]["plans"]) == set(
        barwert.load_run(CASES / "mixed" / "run.toml").plans
    )
    assert "unchecked guesses" in summary["warnings"][0]["reason"]
    changed = barwert.load_run(run).replace(hgb=None)
    assert "unchecked guesses" in barwert.value(changed).warnings[0].reason
    run.write_text(re.sub(r"(?m)^# CHECK:.*\n", "", run.read_text("utf-8")), "utf-8")
    assert "unchecked" not in command("value", run, "--out", "results")


def test_plans_fit_what_their_members_have_and_every_guess_is_marked():
    shown, text = init(
        f"{HEADER};entry_date;plan;salary;contribution;part_time;instalments_left;retirement_age",
        "1;active;m;1980-01-01;1200;2000-01-01;fixed;50000;;;;63",
        "2;active;f;1980-01-01;0;2000-01-01;pay;50000;;0.5;;",
        "3;active;f;1980-01-01;300;2000-01-01;units;;1000;;;",
        "4;retired;m;1960-01-01;9000;;parts;;;;3;",
        "5;active;m;1980-01-01;90000;2000-01-01;Kapitalplan;;;;;",
    )
    plans = tomllib.loads(text)["plans"]
    assert {name: (plan["base"], plan.get("form")) for name, plan in plans.items()} == {
        "fixed": ("pension", None),
        "pay": ("salary", None),
        "units": ("contribution", None),
        "parts": ("pension", "lump_sum"),
        "Kapitalplan": ("pension", "lump_sum"),
    }
    assert plans["fixed"]["retirement_age"] == 63
    assert plans["pay"]["part_time"]
    assert re.findall(r"(?m)^(?!# CHECK:).*\n(\w+) =", text) == ["date"]
    assert "It runs as it is" in shown
    assert barwert.value("run.toml").rows_read == 5


def test_a_plan_of_anniversary_awards():
    row = "1;active;m;1980-01-01;;2010-01-01;Jubiläum;60000"
    shown, text = init(f"{HEADER};entry_date;plan;salary", row)
    assert tomllib.loads(text)["plans"]["Jubiläum"]["awards"][0] == [25, "salary / 12"]
    assert "It runs as it is" in shown


def test_a_users_text_stays_text():
    names = ['a"]\nx = "\\', "b\x1b[2J\x7f", "# CHECK: c", "pension = 1.000", "table", "Ü.😀'''"]
    with Path("census.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*HEADER.split(";"), "plan", "x\n[ifrs]\x1b", "CHECK: y"])
        for key, name in enumerate(names):
            writer.writerow([key, "retired", "m", "1950-01-01", 100, name, "", ""])
    command("init", "census.csv", "--date", "2026-12-31")
    run, text = barwert.load_run("run.toml"), Path("run.toml").read_text(encoding="utf-8")
    assert (list(run.plans), run.ifrs) == (sorted(names), None)
    assert len(run._marked) == text.count("\n# CHECK:")
    assert barwert.value(run).rows_read == len(names)


@pytest.mark.parametrize(
    ("row", "reading", "born", "pension"),
    [
        ("m;03/04/1950;1200", {"date_order": "dmy"}, "1950-04-03", 1200),
        ("m;13.04.50;1200", {"two_digit_years_from": 1927}, "1950-04-13", 1200),
        ("m;1950-04-03;1.200", {"decimal": ","}, "1950-04-03", 1200),
        ("m;1950-04-03;1,200", {"decimal": "."}, "1950-04-03", 1200),
        ("m;1950-04-02 23:00:00;1200", {"late_times": "next_day"}, "1950-04-03", 1200),
        ("d;1950-04-03;1200", {"diverse_as": "f"}, "1950-04-03", 1200),
    ],
)
def test_an_open_format_is_guessed(row, reading, born, pension):
    _, text = init(HEADER, f"1;retired;{row}")
    assert tomllib.loads(text)["reading"] == reading
    (member,) = barwert.value("run.toml").members.to_pylist()
    assert (str(member["birth_date"]), member["pension"]) == (born, pension)


def test_several_files_are_one_census_in_both_years():
    for key, name in enumerate(names := ["a 2026.csv", "b.csv"]):
        Path(name).write_text(f"{HEADER};plan\n{key};retired;m;1950-01-01;1200;p{key}\n")
    command("init", *names, "--date", "2026-12-31")
    assert barwert.value("run.toml").members["plan"].to_pylist() == ["p0", "p1"]
    command("next-year", "run.toml", "--out", "next.toml")
    assert 'census = ["a 2027.csv", "b.csv"]' in Path("next.toml").read_text(encoding="utf-8")


def test_a_status_code_is_left_to_the_user():
    shown, text = init(HEADER, "1;X7;m;1950-01-01;1200")
    assert "does not run yet" in shown
    filled = text.replace('# statuses = { X7 = "?" }', 'statuses = { X7 = "retired" }')
    Path("run.toml").write_text(filled, encoding="utf-8")
    assert barwert.value("run.toml").head_counts == {"retired": 1}


def test_a_setting_that_the_reader_needs_is_given_with_set():
    lines = HEADER.replace("id", "Kennzahl 7"), "1;X7;m;1950-01-01;100"
    with pytest.raises(barwert.InputError, match="--set"):
        init(*lines)
    assert not Path("run.toml").exists()
    given = ["columns.id=Kennzahl 7", "reading.monthly=pension", "reading.statuses.X7=retired"]
    init(*lines, options=[word for setting in given for word in ("--set", setting)])
    assert barwert.value("run.toml").members["pension"].to_pylist() == [1200]


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (1, ["--out", "census.csv"], "exists, and is left as it is"),
        (1, ["--date", "31.12.2026"], "--date: .* write it as 2026-12-31"),
        (1, ["--set", "hgb.interest=1"], "write columns.KEY"),
        (1, ["--set", "reading.shet=1"], "did you mean sheet"),
        (0, [], "has no members"),
        (1001, [], "limit of 1,000 plans"),
    ],
)
def test_a_refusal_writes_nothing(rows, options, words):
    lines = [f"{HEADER};plan", *(f"{n};retired;m;1950-01-01;100;p{n}" for n in range(rows))]
    with pytest.raises(barwert.InputError, match=words):
        init(*lines, options=options)
    assert [path.name for path in Path().iterdir()] == ["census.csv"]
    assert Path("census.csv").read_text().splitlines() == lines
