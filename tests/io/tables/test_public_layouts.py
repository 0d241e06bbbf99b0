"""Made-up tables in the layouts of public sources."""

import math
import re
import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest

from barwert import InputError, read_table
from barwert.engine.tables.warnings import doubts
from barwert.life import LifeTable
from tests.io.tables.helpers import run, text_file
from tests.paths import CASES

pytestmark = pytest.mark.usefixtures("scratch")
TABLES = CASES / "tables"


def case(name):
    shutil.copytree(TABLES / name, ".", dirs_exist_ok=True)
    return tomllib.loads(Path("case.toml").read_text(encoding="utf-8"))


def edit(file, old, new):
    text = Path(file).read_text(encoding="utf-8")
    assert old in text
    Path(file).write_text(text.replace(old, new), encoding="utf-8")


def build(line):
    run(f"build {line} --out table.csv")
    return read_table("table.csv")


def assumed(table):
    return "\n".join(line for line in doubts(table) if "the table ends" not in line)


@pytest.mark.parametrize("name", sorted(path.name for path in TABLES.iterdir()))
def test_case(name):
    terms = case(name)
    line = terms["command"].removeprefix("barwert table ")
    if "right" not in terms:
        with pytest.raises(InputError, match=re.compile(terms["refusal"], re.IGNORECASE)):
            run(line)
        return
    run(line)
    table = read_table("table.csv")
    for *cell, right in terms["right"]:
        assert table.rate(*cell) == pytest.approx(right, rel=terms.get("tolerance", 1e-6))


ROWS = "|64;0,014;0,007|65;0,015;0,008"
LONG = "|64;0,014;9;0,007;9|65;0,015;8;0,008;8"
RIGHT = {"m": [0.014, 0.015], "f": [0.007, 0.008]}


def q_total(table):
    rows = table.to_arrow().to_pylist()
    return {sex: [row["q_total"] for row in rows if row["sex"] == sex] for sex in "mf"}


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("DAV 2004 R|;qx(1999);|;1. Ordnung;|Alter;Männer;Frauen" + ROWS, ""),
        ("Quelle;X|Alter;qx;|;m;w" + ROWS, ""),
        ("Alter;qx_m;qx_w" + ROWS, ""),
        ("Alter;qx;qx|;Ma\u0308nner;Frauen" + ROWS, ""),
        ("Alter;qx;qx|;Männer;Frauen" + ROWS, ""),
        ("Alter;Männer;Frauen|x;qx;qy" + ROWS, ""),
        ("Alter;Sterbewahrscheinlichkeit q(x);|in Jahren;männlich;weiblich" + ROWS, ""),
        ("Alter;qx Männer 2022;qx Frauen 2022" + ROWS, ""),
        ("Age;Males;;Females;|;qx;lx;qx;lx" + LONG, ""),
        (";Males;;Females;|age;qx;lx;qx;lx" + LONG, ""),
        ("qx in ‰|Alter;Männer;Frauen|64 Jahre;14;7|65 und älter;15;8", ""),
        ("Alter;64;65|qx Männer;0,014;0,015|qx Frauen;0,007;0,008", ""),
        ("Alter;qx|Männer|64;0,014|65;0,015|Frauen|64;0,007|65;0,008", ""),
        ("sex age qx|m 64 0.014|m 65 0.015|f 64 0.007|f 65+ 0.008", ""),
        ("Sterbetafel 2022/24|Alter;Männer;Frauen" + ROWS, "taken as q_total"),
        ("Alter;Männer;Frauen" + ROWS, "taken as q_total"),
        ("Jahr;Alter;qx m;qx w|2020;64;0,1;0,1|2021;64;0,014;0,007|2021;65;0,015;0,008", "2021"),
        ("Jahr;Alter;qx m;qx w|2020;64;0,014;0,007|2021;65;0,015;0,008", "not read: 'Jahr'"),
        ("x;qx;qy;qx 1999|64;0,014;0,007;0,1|65;0,015;0,008;0,1", "not read: 'qx 1999'"),
    ],
)
def test_life_tables_as_a_run_file_or_a_build_names_them(content, warning):
    for table in (read_table(text_file(content)), build("rates.csv")):
        assert q_total(table) == RIGHT
        assert warning in assumed(table) if warning else not assumed(table)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Males|Age qx lx|0 0.01 100|1-4 0.02 99|5-9 0.01 97", "'1-4' is a group of ages"),
        ("Males|Age qx lx|0 0.01 100|1 99|2 0.01 97", "row 4: has 2 cells"),
        ("Death rates (period 1x1)|Year Age Female Male|2020 64 0.007 0.014", "has none of"),
        (";qx;;Starttrend;|Alter;Männer;Frauen;Männer;Frauen" + LONG, "column 'Starttrend Männer'"),
        (";;Males;;Females|x;qx;lx;qx;lx" + LONG, "name both sexes"),
        ("sex;age;qx in ‰|m;60;0,007", "fractions already"),
        ("Tabelle: 12621-0001|;männlich|64 Jahre;0,1", "barwert table build rates.csv"),
    ],
)
def test_what_only_looks_like_a_life_table_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read_table(text_file(content))


def test_one_of_several_tables_is_chosen_by_its_headings():
    case("dav-several-tables")
    columns = {"q_retired": "Aggregattafel, 1. Ordnung"}
    assert "not read: 'Selektionstafel" in assumed(read_table("tafeln.csv", columns=columns))
    table = read_table("tafeln.csv", columns=columns, ignore=["Selektionstafel", "2. Ordnung"])
    built = build("'q_retired=tafeln.csv#Selektionstafel 2. Ordnung'")
    assert [float(table.rate("q_retired", s, 60, 1999)) for s in "mf"] == [0.007451, 0.004346]
    assert built.rate("q_retired", "f", 60, 1999) == 0.006155
    assert not assumed(table)


def test_a_base_table_and_its_trend_below_headings():
    content = ";qx(1999);;Zieltrend;|Alter;Männer;Frauen;Männer;Frauen|64;0,014;0,007;0,02;0,03"
    table = read_table(text_file(content + "|65;1;1;0;0"), columns={"trend": "Zieltrend"})
    assert table.rate("q_total", "f", 64, 2009) == pytest.approx(0.007 * math.exp(-0.3))
    assert "starts in 1999" in assumed(table)


def test_periods_and_cohorts_of_the_human_mortality_database():
    case("hmd-period")
    assert "latest period is read, 2020" in assumed(build("mltper_1x1.txt"))
    for table in (build("mltper_1x1.txt#2019"), read_table("mltper_1x1.txt", period=2019)):
        assert (table.rate("q_total", "m", 103, 2030), assumed(table)) == (0.35908, "")
    with pytest.raises(InputError, match="is described as for sex m"):
        build("f:mltper_1x1.txt")
    edit("mltper_1x1.txt", "period", "cohort")
    assert read_table("mltper_1x1.txt").rate("q_total", "m", 103, 2019 + 103) == 0.35908


def test_a_workbook_with_a_sheet_for_each_period():
    book = openpyxl.Workbook()
    for _ in range(10):
        book.active.append([1, 2])
    for name, q in (("2020-2022", 0.02), ("2019-2021", 0.03)):
        for row in ([None, "Males"], ["age", "qx"], [64, q], [65, 1]):
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save("ons.xlsx")
    table = read_table("ons.xlsx")
    assert table.rate("q_total", "m", 64, 2030) == 0.02
    assert "2020-2022" in assumed(table) and "sheet 'Sheet' are not read" in assumed(table)
    assert build("ons.xlsx#2019-2021").rate("q_total", "m", 64, 2030) == 0.03


Q = "Sterbewahrscheinlichkeit [q(x)]"
FLAT = "Statistik_Code;Zeit;1_Auspraegung_Label;2_Auspraegung_Label;A__Ueberlebende__Anzahl;"


@pytest.mark.parametrize(
    "content",
    [
        f";;{Q};|;;2019/21;2022/24|männlich;64 Jahre;0,1;0,014|;65 Jahre;0,1;0,015|"
        "weiblich;64 Jahre;0,1;0,007|;65 Jahre;0,1;0,008|Insgesamt;64 Jahre;0,1;0,01",
        f";;;{Q}|2022/24;64 Jahre;männlich;0,014|;;weiblich;0,007|;65 Jahre;männlich;0,015|"
        ";;weiblich;0,008|2019/21;64 Jahre;männlich;0,1",
        f";{Q};|2022/24|männlich|64 Jahre;0,014;e|65 Jahre;0,015;e|weiblich|64 Jahre;0,007;e|"
        "65 Jahre;0,008;e|Insgesamt|64 Jahre;0,01;e",
        f";;64 Jahre;65 Jahre|2022/24|männlich;{Q};0,014;0,015|;Überlebende [l(x)];9;8|"
        f"weiblich;{Q};0,007;0,008",
        f"{FLAT}B__Sterbewahrscheinlichkeit__Ziffer;B__Sterbewahrscheinlichkeit__q|"
        "1;2022/24;männlich;65 Jahre;8;0,015;e|1;2022/24;männlich;64 Jahre;9;0,014;e|"
        "1;2022/24;weiblich;64 Jahre;9;0,007;e|1;2022/24;weiblich;65 Jahre;9;0,008;e",
    ],
)
def test_genesis_with_its_keys_anywhere(content):
    assert q_total(build(text_file(content))) == RIGHT


def test_genesis_marital_status_with_the_states_in_rows():
    rows = (
        ";;männlich;|;;Deutsche;Insgesamt|64-Jährige;ledig;1;10|;verheiratet;1;30|;Insgesamt;2;40"
    )
    assert build(text_file(rows)).rate("married", "m", 64, 2030) == 0.75


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f";;{Q}|Bayern|männlich;64 Jahre;0,1|Berlin|männlich;64 Jahre;0,2", "one region only"),
        (f"Kohortensterbetafel|;;{Q}|1950|männlich;64 Jahre;0,1", "cohort life table"),
        (f";;{Q}|männlich;64 Jahre;0,1|;65 Jahre;...", "row 3, column 3"),
        (";männlich|;verheiratet|64-Jährige;10", "every marital status"),
    ],
)
def test_genesis_exports_that_give_no_period_table(content, cause):
    with pytest.raises(InputError, match=cause):
        build(text_file(content))


def test_the_soa_export_of_a_scale_and_of_a_select_table():
    axes = '"Row, Column (if applicable)->AxisName:"'
    text_file(
        f"Table Name:,Male Retiree. Base Year 2012|Content Type:,Annuitant Mortality|Table # ,1|"
        f"{axes},Age,Duration|Row\\Column,1,2|65,0.1,0.2||Table # ,2|{axes},Age,Duration|"
        "Row\\Column,3,|65,0.01,|66,1,"
    )
    scale = f"Table Name:,Male|Content Type:,Projection Scale|Table # ,1|{axes},Age,Year|"
    text_file(scale + "Row\\Column,2013,2014|65,0.1,0.2|66,0,0", "s.csv")
    table = build("rates.csv#2 s.csv --birth-years 1949-1950")
    assert table.rate("q_retired", "m", 65, 2014) == pytest.approx(0.01 * 0.9 * 0.8)
    with pytest.raises(InputError, match="not by age alone"):
        build("rates.csv#1")


def test_a_scale_is_read_by_its_text_or_the_users_word():
    case("xtbml-negative-improvement")
    assert "taken as falling" in assumed(build("base.xml scale.xml"))
    edit("scale.xml", "since they show a decrease in the mortality rate", "as published")
    with pytest.raises(InputError, match="--scale-form change"):
        build("base.xml scale.xml")
    for form, factor in {"change": 0.97, "fall": 1.03, "exponential": math.exp(0.03)}.items():
        table = build(f"base.xml scale.xml --scale-form {form}")
        assert table.rate("q_retired", "m", 60, 2016) == pytest.approx(0.007451 * factor**10)


def test_a_mere_mention_of_exponential_smoothing_changes_no_scale():
    case("xtbml-exponential-trend")
    assert "exponential trends" in assumed(build("base.xml scale.xml"))
    edit("scale.xml", "e^[−λ(x)*(t − 2001)]", "(1 − λ(x))^(t − 2001), smoothed exponentially")
    table = build("base.xml scale.xml")
    assert table.rate("q_retired", "m", 60, 2011) == pytest.approx(0.007451 * 0.96**10)
    assert not assumed(table)


def test_ages_in_steps_need_the_files_word_or_the_users():
    case("xtbml-five-year-steps")
    assert "steps of 5 years" in assumed(build("rates.xml"))
    edit("rates.xml", "Annual rates", "Monthly mortality rates")
    with pytest.raises(InputError, match="monthly mortality rates, not yearly"):
        build("rates.xml")
    text_file("age;qx|60;0,04|61;|62;|63;|64;|65;0,04|66;|67;|68;|69;|70;0,04|71;")
    with pytest.raises(InputError, match="--steps yearly"):
        build("m:rates.csv")
    assert build("m:rates.csv --steps yearly").rate("q_total", "m", 62, 2030) == 0.04
    q = build("m:rates.csv --steps grouped").rate("q_total", "m", range(65, 70), 2030)
    assert math.prod(1 - q) == pytest.approx(0.96)


def test_check_takes_what_only_a_build_reads():
    case("genesis-flat")
    assert "62-66" in run("check 12621-0001_de_flat.csv")


def test_one_sexs_table_may_serve_both():
    case("xtbml-other-sex")
    for line in ("t1.xml f:t1.xml", "f:t1.xml --other-sex"):
        assert build(line).rate("q_retired", "f", 60, 2030) == 0.007451


def test_those_alive_at_an_official_tables_last_age_die_in_that_year():
    table = LifeTable.from_survivors([1600, 960, 540], 98, close=True)
    assert (table.ages, table.q.tolist()) == (range(98, 101), [0.4, 0.4375, 1])
    assert LifeTable.from_survivors([2, 1, 0], close=True).q.tolist() == [0.5, 1]
