"""Turnover from careers, Karup's graduation and competing causes."""

import calendar
import math
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx
from typer.testing import CliRunner

from barwert.cli import app
from barwert.engine.common.errors import InputError
from barwert.experience import (
    dependent_rates,
    independent_rates,
    karup,
    karup_weights,
    observed_turnover,
)
from barwert.io.tables.files import read_turnover

HEADER = "id,birth_date,entry_date,exit_date"
#: Engbroks, pension mathematics examination 1998, task 1, with the birth year 1996 read as 1966.
EXAM = """
1,1966-11-01,1995-08-01,1997-03-31
2,1967-06-15,1997-02-01,1997-10-31
3,1967-03-01,1995-02-01,
4,1967-01-17,1996-12-01,1997-11-30
5,1966-08-15,1997-07-01,
6,1966-09-12,1989-01-01,1997-01-31
7,1966-11-13,1997-05-02,
8,1966-07-15,1997-04-01,1997-04-30
"""


@pytest.fixture
def turnover(tmp_path):
    """Run the command on a text, and return the rows written and the screen."""

    def run(text, *flags, year="1997"):
        census, out = tmp_path / "careers.csv", tmp_path / "turnover.csv"
        census.write_text(text, encoding="utf-8")
        arguments = ["turnover", str(census), "--year", year, "--out", str(out), *flags]
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return pl.read_csv(out).to_dicts(), result.output

    return run


def test_pension_exam_1998_task_1(turnover):
    (row,), screen = turnover(HEADER + EXAM)
    assert (row["age"], row["opening"], row["closing"], row["leavers"]) == (30, 4, 3, 5)
    assert row["rate_standard"] == row["rate"] == approx(0.8333, abs=5e-5)
    assert row["rate_monthly"] == approx(0.746875)
    assert (row["exposure_standard"], row["exposure_monthly"]) == approx((6, 50.5 / 12))
    assert "83.33%" in screen
    (row,), _ = turnover(HEADER + EXAM, "--method", "monthly")
    assert row["rate"] == approx(0.746875)


def test_each_person_counts_once(turnover):
    more = """1,1966-11-01,1995-08-01,1997-03-31
2,1967-06-15,1997-03-01,1997-04-30
3,1967-03-01,1996-01-01,1997-05-31
"""
    split = EXAM.replace("1996-12-01,", "1996-12-01,1997-06-30\n4,1967-01-17,1997-07-01,")
    rows, screen = turnover(HEADER + split + more)
    assert rows == turnover(HEADER + EXAM)[0]
    assert "4 rows joined" in screen


def test_a_break_in_service_is_an_exit(turnover):
    text = "\n1,1967-01-01,1990-01-01,1997-03-31\n1,1967-01-01,1997-10-01,\n"
    (row,), _ = turnover(HEADER + text)
    assert (row["opening"], row["closing"], row["leavers"]) == (1, 1, 1)


def test_other_exits_are_no_turnover(turnover):
    reasons = ["Kündigung", "RESIGNED", "", "Tod", "Invaliditaet", "early-retirement", "K7"]
    rows = [f"{n},1967-01-01,1990-01-01,1997-06-30,{word}" for n, word in enumerate(reasons)]
    rows += [f"s{n},1967-01-01,1990-01-01,," for n in range(13)]
    text = "\n".join([HEADER + ",exit_reason", *rows])
    with pytest.raises(InputError, match=r"row 8, id 6, exit_reason: 'K7'(.|\n)*--reason"):
        turnover(text)
    (row,), _ = turnover(text, "--reason", "k7=turnover")
    assert (row["leavers"], row["other_exits"]) == (4, 3)
    assert row["rate_standard"] == row["rate_monthly"] == approx(4 / (20 - 3 / 2))
    # Death and disability compete with turnover in a valuation. Retirement ends the observation.
    assert row["rate"] == approx(4 / (20 - 1 / 2))


def test_pensioners_are_not_in_service(turnover):
    text = f"""{HEADER},status
1,1967-01-01,1990-01-01,,active
2,1967-01-01,1990-01-01,1997-12-31,deferred
3,1967-01-01,1990-01-01,1997-12-31,disabled
4,1967-01-01,1990-01-01,,retired
5,1967-01-01,,,survivor
"""
    (row,), screen = turnover(text)
    assert (row["opening"], row["closing"], row["leavers"], row["other_exits"]) == (3, 1, 1, 1)
    assert "1 row left out as former employees" in screen
    assert "1 row left out as survivors" in screen


def test_all_faulty_careers_are_reported(turnover):
    text = f"""{HEADER},exit_reason
a,1996-09-12,1989-01-01,,
b,1967-01-01,1990-01-01,1989-12-31,
c,1967-01-01,,,
,1967-01-01,1990-01-01,,
e,1967-01-01,1990-01-01,,death
f,1967-01-01,1990-01-01,,
f,1968-01-01,1990-01-01,,
g,1967-01-01,1990-01-01,1995-01-31,death
g,1967-01-01,1996-01-01,,
h,1967-01-01,1990-01-01,1997-01-31,death
h,1967-01-01,1991-01-01,1997-01-31,quit
i,1967-01-01,1968-01-01,,
"""
    with pytest.raises(InputError) as error:
        turnover(text)
    for fault in (
        "9 faults",
        "row 2, id a, entry_date: 1989-01-01 lies before the birth on 1996-09-12",
        "row 3, id b, exit_date: 1989-12-31 lies before the entry",
        "row 4, id c, entry_date: ",
        "row 5, id: ",
        "row 6, id e, exit_date: is blank",
        "row 8, id f, birth_date: 1968-01-01 differs from 1967-01-01",
        "row 10, id g, exit_date: service goes on after the death on 1995-01-31",
        "row 12, id h, exit_reason: means turnover, but another row gives death",
        "row 13, id i, entry_date: 1968-01-01 is no working age",
    ):
        assert fault in str(error.value)


def test_a_german_export(turnover):
    text = """Personalnummer;Geburtsdatum;Eintritt;Austritt;Austrittsgrund;Gehalt
01;13.01.1967;01.01.1990;31.12.9999;;unbekannt
1;13.01.1967;01.01.1990;31.03.1997;Eigenkündigung;
2;13.01.1967;01.01.1990;31.03.1997;verstorben;
"""
    (row,), _ = turnover(text)
    assert (row["opening"], row["closing"], row["leavers"], row["other_exits"]) == (3, 1, 1, 1)


@pytest.mark.parametrize(
    ("text", "advice", "flags"),
    [
        ("1,01/02/1967,01/02/1990,01/02/1997", '--date-order "dmy"', "--date-order dmy"),
        (
            "1,13.02.67,13.02.90,13.02.97",
            "--two-digit-years-from 1930",
            "--two-digit-years-from 1930",
        ),
        (EXAM.strip().replace("1995-02-01,", "1995-02-01"), "--short-rows", "--short-rows"),
    ],
)
def test_the_readers_advice_names_a_flag_that_works(turnover, text, advice, flags):
    with pytest.raises(InputError, match=advice):
        turnover(f"{HEADER}\n{text}\n")
    (row,), _ = turnover(f"{HEADER}\n{text}\n", *flags.split())
    assert row["age"] == 30


def test_unknown_headers_and_statuses_can_be_named(turnover):
    text = "id,birth_date,Seit,status\n1,1967-01-01,1990-01-01,Q7\n"
    with pytest.raises(InputError, match="with --column entry_date="):
        turnover(text)
    with pytest.raises(InputError, match=r"row 2, id 1, status: 'Q7'(.|\n)*--status"):
        turnover(text, "--column", "entry_date=Seit")
    (row,), screen = turnover(text, "--column", "entry_date=Seit", "--status", "Q7=active")
    assert row["closing"] == 1
    assert "no exit_date column" in screen


def test_an_unreadable_exit_date_is_a_fault_and_no_blank(turnover):
    with pytest.raises(InputError, match=r"1 fault\n  row 2, id 1, exit_date: .*1997-02-30"):
        turnover(HEADER + EXAM.replace("1997-03-31", "1997-02-30"))


def test_rates_stay_probabilities(turnover):
    (row,), screen = turnover(HEADER + "\n1,1967-01-01,1997-03-10,1997-03-20\n")
    assert row["rate_standard"] == row["rate_monthly"] == row["rate"] == 1
    assert "cut to 1" in screen


@pytest.mark.parametrize(
    ("year", "flags", "message"),
    [
        ("1980", [], "nobody was in service in 1980"),
        ("97", [], "--year"),
        ("1998-1997", [], "--year"),
        ("1997", ["--graduate"], "needs 10 observed ages"),
        ("1997", ["--reason", "x=fired"], "'fired' is not one of"),
        ("1997", ["--column", "exit_date"], "--column"),
    ],
)
def test_impossible_requests(turnover, year, flags, message):
    with pytest.raises(InputError, match=message):
        turnover(HEADER + EXAM, *flags, year=year)


def random_careers():
    random = np.random.default_rng(7)
    births = [date(1975, 1, 1) + timedelta(int(d)) for d in random.integers(0, 7000, 600)]
    births += [date(1980, 2, 29), date(1980, 7, 1), date(1980, 7, 2)]
    entries = [date(2014, 1, 1) + timedelta(int(d)) for d in random.integers(0, 3000, len(births))]
    exits = [entry + timedelta(int(random.integers(0, 9000))) for entry in entries]
    ids = [str(n) for n in range(len(births))]
    return pl.DataFrame([ids, births, entries, exits], HEADER.split(","))


def test_several_years_against_counting_by_hand():
    careers, years = random_careers(), [2019, 2020, 2021]

    def frequency(age, first, last):
        leavers = heads = 0
        for year in years:
            start, end = date(year, first, 1), date(year, last, calendar.monthrange(year, last)[1])
            for _, born, entry, gone in careers.iter_rows():
                if (12 * (year - born.year) + 1 - born.month - (born.day > 1) + 6) // 12 == age:
                    leavers += start <= gone <= end
                    heads += (entry <= start <= gone) + (entry <= end < gone)
        return 2 * leavers / (heads + leavers) if leavers else 0

    for row in observed_turnover(careers, years).rates.to_pylist():
        age = row["age"]
        assert row["rate_standard"] == approx(frequency(age, 1, 12))
        staying = math.prod(1 - frequency(age, month, month) for month in range(1, 13))
        assert row["rate_monthly"] == approx(1 - staying)


def test_graduation_fills_unobserved_ages(turnover):
    careers = random_careers().filter(~pl.col("birth_date").dt.year().is_between(1982, 1985))
    raw, screen = turnover(careers.write_csv(), year="2019-2020")
    assert "Nobody was observed at" in screen
    smooth, _ = turnover(careers.write_csv(), "--graduate", "--year", "2020", year="2019")
    ages = [row["age"] for row in smooth]
    assert ages == list(range(raw[0]["age"], raw[-1]["age"] + 1))
    filled = np.interp(ages, [row["age"] for row in raw], [row["rate"] for row in raw])
    assert [row["rate"] for row in smooth] == approx(karup(filled).clip(0, 1))
    observed = [row["rate_standard"] for row in smooth if row["exposure_standard"]]
    assert observed == [row["rate_standard"] for row in raw]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_a_run_reads_the_file(tmp_path, suffix):
    census, out = tmp_path / "careers.parquet", tmp_path / f"turnover{suffix}"
    careers = random_careers().filter(~pl.col("birth_date").dt.year().is_between(1982, 1985))
    careers.write_parquet(census)
    arguments = ["turnover", str(census), "--year", "2020", "--graduate", "--out", str(out)]
    CliRunner().invoke(app, arguments, catch_exceptions=False)
    read, written = read_turnover(out).to_arrow(), observed_turnover(careers, 2020, graduate=True)
    for column in ("age", "rate"):
        assert read[column].to_pylist() == approx(written.rates[column].to_pylist())


def test_life_exam_1998_task_1():
    """Strobel, Allerdissen and Bartels, life assurance examination 1998."""
    printed = [125, 114, 87, 53, 21, 0, -8, -9, -6, -2]
    assert 625 * karup_weights() == approx(printed[:0:-1] + printed)
    assert karup(np.arange(41) * (np.arange(41) == 20) / 20)[20:30] * 625 == approx(printed)


def test_karup_keeps_cubics_inside_and_lines_throughout():
    ages = np.arange(30.0)
    assert karup(ages**3)[9:-9] == approx(ages[9:-9] ** 3)
    assert karup(ages**3, ends="raw") == approx(ages**3)
    for length in (10, 30):
        assert karup(0.2 - 0.005 * ages[:length]) == approx(0.2 - 0.005 * ages[:length])


def test_dependent_rates_by_the_closed_forms():
    a, b, c = np.array([0.1, 0.0, 1.0]), 0.3, 0.05
    assert dependent_rates(a, b)[0] == approx(a * (1 - b / 2))
    assert dependent_rates(a, b, c)[0] == approx(a * (1 - (b + c) / 2 + b * c / 3))
    forces = np.array([0.1, 0.3])
    expected = forces / 0.4 * (1 - math.exp(-0.4))
    assert dependent_rates(*(1 - np.exp(-forces)), spread="constant_force") == approx(expected)
    assert dependent_rates(1, 0.3, spread="constant_force") == approx([1, 0])
    assert independent_rates(0.5, 0.5) == approx([1, 1], abs=1e-6)
    assert independent_rates(0.85, 0.15) == approx([1, 0.3])


@pytest.mark.parametrize("spread", ["uniform", "constant_force"])
@pytest.mark.parametrize("causes", [2, 3, 5])
def test_conversions_undo_each_other(spread, causes):
    independent = np.random.default_rng(causes).uniform(-0.2, 0.95, (causes, 200)).clip(0)
    dependent = dependent_rates(*independent, spread=spread)
    assert 1 - dependent.sum(axis=0) == approx((1 - independent).prod(axis=0))
    assert independent_rates(*dependent, spread=spread) == approx(independent, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("rates", lambda: karup([0.1] * 9)),
        ("rates", lambda: karup([0.1] * 12 + [np.nan])),
        ("ends", lambda: karup([0.1] * 12, ends="mirror")),
        ("independent", lambda: dependent_rates(0.1, 1.2)),
        ("independent", lambda: dependent_rates([0.1, 0.2])),
        ("independent", lambda: dependent_rates(1, 1, spread="constant_force")),
        ("dependent", lambda: independent_rates(0.6, 0.6)),
        ("spread", lambda: independent_rates(0.1, 0.1, spread="even")),
        ("years", lambda: observed_turnover(random_careers(), [])),
    ],
)
def test_bad_arguments_are_named(name, call):
    with pytest.raises(InputError, match=rf"^{name}\b"):
        call()
