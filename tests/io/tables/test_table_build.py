"""``barwert table`` on small, made-up XTbML files and Destatis exports."""

import math
from pathlib import Path

import pytest
from typer.testing import CliRunner

from barwert.cli import app
from barwert.engine.common.errors import InputError
from barwert.engine.tables.demo import demo_table
from barwert.engine.tables.turnover import rate_grid
from barwert.io.tables.files import read_table, read_turnover
from tests.io.tables.helpers import run

LIFE_TABLE = """Tabelle: 12621-0001
;männlich;;;;weiblich;;;
;Sterbewahrscheinlichkeit [q(x)];;Überlebende [l(x)];;Sterbewahrscheinlichkeit [q(x)];;l(x);
2019/21;;;;;;;;
64 Jahre;0,09;e;100000;e;0,08;e;100000;e
2022/24;;;;;;;;
64 Jahre;0,014;e;100000;e;0,007;e;100000;e
65 Jahre;0,015;e;98600;e;0,008;e;99300;e
__________
"""
MARITAL = """Tabelle: 12411-0008
;Deutsche;;;;;;Ausländer;;;
;männlich;;;;weiblich;;männlich;;weiblich;
;ledig;verheiratet;Lebenspartnerschaft;Insgesamt;ledig;verheiratet;ledig;verheiratet;ledig;verheiratet
31.12.2024;;;;;;;;;;
64-Jährige;300;500;100;900;1000;1.000;100;-;-;-
65 Jahre und mehr;10;30;-;40;30;10;-;-;-;-
"""


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("life.csv").write_text(LIFE_TABLE, encoding="utf-8-sig")
    Path("marital.csv").write_text(MARITAL, encoding="cp1252")


def xtbml(name, content, tables, axes=("Age",)):
    def axis(values):
        return "<Axis>" + "".join(f'<Y t="{t}">{y}</Y>' for t, y in values.items()) + "</Axis>"

    text = f"<XTbML><ContentClassification><ContentType>{content}</ContentType>"
    text += "</ContentClassification>"
    for description, values in tables.items():
        text += f"<Table><MetaData><TableDescription>{description}</TableDescription>"
        text += "".join(f'<AxisDef id="{a}"><AxisName>{a}</AxisName></AxisDef>' for a in axes)
        nested = (f'<Axis t="{t}">{axis(inner)}</Axis>' for t, inner in values.items())
        text += (
            f"</MetaData><Values>{''.join(nested) if axes[1:] else axis(values)}</Values></Table>"
        )
    Path(name).write_text(text + "</XTbML>")


def retirees(description="Male Retiree. Base Year 2012.", rates=None):
    xtbml("r.xml", "Annuitant Mortality", {description: rates or {65: 0.01, 66: 0.02, 67: 1}})


def build(line):
    run(f"build {line} --out t.csv")
    return read_table("t.csv")


def test_a_scale_by_age_and_year_gives_rates_per_birth_year():
    retirees()
    falls = {65: {2012: 0.05, 2013: 0.1, 2014: 0.2}, 66: {2012: 0, 2013: 0.3, 2014: 0.01}}
    xtbml("s.xml", "Projection Scale", {"Scale Male": falls}, ("Age", "Year"))
    table = build("r.xml s.xml --birth-years 1946-1951")
    assert table.birth_years("m") == range(1946, 1952)
    assert table.rate("q_retired", "m", 65, [2011, 2012, 2013, 2014, 2016]) == pytest.approx(
        [0.01 / 0.95, 0.01, 0.009, 0.0072, 0.0072 * 0.8**2]
    )
    assert table.rate("q_retired", "m", 66, 2015) == pytest.approx(0.02 * 0.7 * 0.99**2)
    assert not table.demo


def test_a_scale_by_age_gives_a_trend():
    retirees()
    xtbml("s.xml", "Projection Scale", {"Scale Male": {65: 0.02, 66: 0.01}})
    table = build("r.xml s.xml")
    assert table.birth_years("m") is None
    assert table.rate("q_retired", "m", 65, 2042) == pytest.approx(0.01 * 0.98**30)
    rebased = build("r.xml s.xml --base-year 2000")
    assert rebased.rate("q_retired", "m", 66, 2042) == pytest.approx(0.02 * 0.99**42)


def test_missing_parts_come_from_the_other_table_with_their_own_trend():
    retirees()
    table, demo = build("r.xml --fill-from demo --no-borrow-trend"), demo_table()
    assert table.demo
    # The other table's q_total must not displace the source for spouses.
    for column in ("q_retired", "q_spouse"):
        assert table.rate(column, "m", 65, 2040) == 0.01
    for column, sex, age in [("q_retired", "m", 64), ("q_active", "m", 40), ("married", "f", 65)]:
        assert table.rate(column, sex, age, 2060) == pytest.approx(
            demo.rate(column, sex, age, 2060)
        )


def test_the_other_table_lends_no_rate_that_it_lacks():
    Path("o.csv").write_text("sex,age,q_active,q_survivor\nm,64,0.1,0.2\nm,65,,0.3\nm,66,,1")
    retirees()
    men = build("r.xml --fill-from o.csv --no-borrow-trend").to_arrow().to_pydict()
    assert men["q_active"] == [0.1, None, None, None]
    assert men["q_survivor"] == [0.2, 0.3, 1, 1]


def test_destatis_life_table_and_marital_status():
    table = build("life.csv marital.csv")
    assert table.to_arrow().to_pydict() == {
        "sex": ["m", "m", "f", "f"],
        "age": [64, 65, 64, 65],
        "q_total": [0.014, 0.015, 0.007, 0.008],
        "married": [0.6, 0.75, 0.5, 0.25],
    }
    assert build("f:q_survivor=life.csv#2019/21").to_arrow()["q_survivor"].to_pylist() == [0.08]


def test_a_period_table_borrows_the_trend_and_keeps_its_rates_for_pensioners():
    Path("o.csv").write_text("sex,age,q_retired,trend,base_year\nm,65,.5,.02,2000\nm,66,1,0,2000")
    output = run("build life.csv --fill-from o.csv --out t.csv")
    assert "life.csv (Destatis 2022/24), from 2023 with the trend of o.csv" in output
    rates = read_table("t.csv").rate("q_retired", "m", 65, [2023, 2033])
    assert rates == pytest.approx([0.015, 0.015 * math.exp(-0.2)])


def test_a_file_of_several_tables():
    parts = {"Employee-Female": {30: 0.001}, "Disabled Retiree-Female": {30: 0.02}}
    xtbml("p.xml", "Annuitant Mortality", parts)
    assert build("p.xml").to_arrow().to_pylist() == [
        {"sex": "f", "age": 30, "q_active": 0.001, "q_disabled": 0.02}
    ]
    assert build("m:q_total,q_survivor=p.xml#2 --other-sex").to_arrow().to_pylist() == [
        {"sex": "m", "age": 30, "q_total": 0.02, "q_survivor": 0.02}
    ]
    with pytest.raises(InputError, match="pick one"):
        build("q_total=p.xml")


def test_turnover_by_bands_of_service():
    bands = {
        "Length of Service: Less than 2 Years.": {30: 0.3},
        "Length of Service: 2, 3 and 4 Years.": {30: 0.2},
        "All Service Lengths Combined.": {30: 0.25},
    }
    xtbml("u.xml", "Termination Voluntary", bands)
    run("build u.xml --out u.csv")
    assert rate_grid(read_turnover("u.csv"))[1, 30].tolist() == [0.3, 0.3, 0.2]
    assert "No faults" in run("check u.csv --turnover")


@pytest.mark.parametrize(
    ("description", "rates", "line", "cause"),
    [
        ("Retiree", None, "r.xml", "write m:FILE"),
        ("Male", None, "r.xml", "write COLUMN=FILE"),
        ("Male Retiree", None, "r.xml s.xml", "--base-year"),
        ("Female Retiree", None, "r.xml s.xml", "no source has death rates of sex m"),
        ("Male Retiree", {65: "NaN"}, "r.xml", "age 65: cannot read 'NaN'"),
        ("Male Retiree", {10**9: 0.1}, "r.xml", "not between 0 and 130"),
        ("Male Retiree", {65: 12.5}, "r.xml --fill-from demo", "age 65: 12.5 is not between"),
        ("Male Retiree", None, "qr=r.xml", "qr is none of"),
        ("Male Retiree", None, "life.csv#1900/02", "has no period"),
        ("Male Retiree", None, "", "nothing to build"),
    ],
)
def test_unclear_sources_are_refused(description, rates, line, cause):
    retirees(description, rates)
    xtbml("s.xml", "Projection Scale", {"Scale Male": {65: 0.02}})
    with pytest.raises(InputError, match=cause):
        build(line)
    assert not Path("t.csv").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY e "0.1">]><XTbML>&e;</XTbML>', "entities"),
        ("<XTbML>", "not well-formed"),
        ("<html/>", "not XTbML"),
        (" " * 10_000_001, "10 MB"),
    ],
    ids=["entity", "cut off", "other", "large"],
)
def test_bad_xml_is_refused(content, cause):
    Path("x.xml").write_text(content)
    with pytest.raises(InputError, match=cause):
        build("x.xml")


def test_check_shows_the_reading_and_the_notice():
    assert "not for filing" in run("build --fill-from demo --out t.csv")
    assert "not for filing" in run("check t.csv")
    assert "64-65" in run("check life.csv")
    Path("own.csv").write_text("Alter;Tod\n64;14,5\n65;16")
    output = run("check own.csv --sex m --per-mille --column q_retired=Tod")
    assert "Read 'Tod' in ‰ as q_retired" in output
    assert "the table ends at age 65" in output
    with pytest.raises(InputError, match="one of the inputs"):
        run("build life.csv --out life.csv")
    result = CliRunner().invoke(app, ["table", "t.csv"])
    assert result.exit_code == 2
    assert "barwert table check t.csv" in result.output
