"""Turnover rates as companies state them. Each file says: 10 % below 25, then 5 % until 29."""

import json

import pytest

import barwert
from barwert import InputError, read_turnover
from barwert.engine.tables.turnover import rate_grid
from barwert.engine.tables.warnings import turnover_doubts
from tests.io.tables.helpers import run, text_file

pytestmark = pytest.mark.usefixtures("scratch")


def read(content, **options):
    turnover = read_turnover(text_file(content), **options)
    return rate_grid(turnover), "\n".join(turnover_doubts(turnover))


@pytest.mark.parametrize(
    "content",
    [
        "Alter;Fluktuation|20-24;0,1|25-29;0,05|30-34;0",
        "Altersgruppe;Fluktuation p.a.|20 – 24 Jahre;10 %|25 bis 29 Jahre;5 %",
        "Age band,Withdrawal rate|Under 25,0.1|25 to 29,0.05|30 and over,0",
        "age,rate|<25,0.1|25-29,0.05|>=30,0|Total,0.07",
        "Alter (Jahre);Quote|bis 24;0,1|bis 29;0,05",
        "Alter;Quote|ab 20;0,1|ab 25;0,05|ab 30;0",
        "Alter;Quote|bis 24;0,1|über 24 bis 29;0,05|über 29;0",
        "Alter;Quote|20 bis unter 25;0,1|25 bis unter 30;0,05|30+;0",
        "Alter ab;Quote|20;0,1|25;0,05|30;0",
        "Alter von;Alter bis;Fluktuation in %|20;24;10|25;29;5|30;999;0",
        "Alter;;Fluktuation|von;bis;|20;24;0,1|25;29;0,05|30;;0",
        "age_from,age_to,rate|,24,0.1|25,29,0.05",
        "Fluktuation in Prozent|Alter;Rate|20-24;10|25-29;5",
        "Rechnungszins 6 %|Alter;Rate|20-24;0,1|25-29;0,05",
        "Alter;%|20-24;10|25-29;5",
        "Alter;20-24;25-29|Fluktuation;0,1;0,05",
        "Alter;Männer;Frauen|20-24;0,1;0,1|25-29;0,05;0,05",
        "Alter;20-24;25-29|Männer;0,1;0,05|Frauen;0,1;0,05",
        "Männer|Alter;Rate|20-24;0,1|25-29;0,05|Frauen|20-24;0,1|25-29;0,05",
        "Alter;Männer;;Frauen;|;Anzahl;Quote;Anzahl;Quote|20-24;7;0,1;8;0,1|25-29;3;0,05;2;0,05",
        "Alter    Rate|20-24    0,1|25-29    0,05",
    ],
)
def test_bands_of_age(content):
    grid, warnings = read(content)
    assert grid[:, [20, 24, 25, 29, 30, 60], 0].tolist() == [[0.1, 0.1, 0.05, 0.05, 0, 0]] * 2
    assert not warnings


@pytest.mark.parametrize(
    "content",
    [
        "Dienstjahre;Fluktuation|0;0,2|1;0,2|2;0,1|5;0,05",
        "Years of service,Rate|0-1,0.2|2-4,0.1|5+,0.05",
        "Betriebszugehörigkeit;Quote|unter 2 Jahre;0,2|2 bis 4 Jahre;0,1|5 Jahre und mehr;0,05",
        "Dienstjahr;Quote|1.-2. Jahr;0,2|3.-5. Jahr;0,1|ab dem 6. Jahr;0,05",
        "Dienstjahre von;Dienstjahre bis;Quote|0;1;0,2|2;4;0,1|5;;0,05",
        "Dienstjahre;bis;Quote|0;1;0,2|2;4;0,1|5;;0,05",
        "Fluktuation nach Dienstjahren|von;bis;Quote|0;1;0,2|2;4;0,1|5;;0,05",
        "Alter;;Dienstjahre;;Quote|von;bis;von;bis;|40;49;0;1;0,2|40;49;2;4;0,1|40;49;5;;0,05",
        "Dienstjahre;0;2;5|Quote;0,2;0,1;0,05",
        "Alter;Dienstjahre;Rate|40-44;0-1;0,2|40-44;2-4;0,1|40-44;ab 5;0,05",
        "Alter;0-1 Dienstjahre;2-4 Dienstjahre;ab 5 Dienstjahren|40;0,2;0,1;0,05",
        "Age,Service <2,Service 2-4,5+ years of service|40-49,20%,10%,5%",
        "Alter;Fluktuation 0-1 DJ (%);Fluktuation 2-4 DJ (%);Fluktuation 5+ DJ (%)|40;20;10;5",
        "Alter/Dienstjahre;0;2;5|40;0,2;0,1;0,05",
        ";Dienstjahre|Alter;0-1;2-4;5+|40;0,2;0,1;0,05",
        "Alter;Dienstjahre;;|;0;2;5|40;0,2;0,1;0,05",
        "Dienstjahre;Alter 20-39;Alter ab 40|0-1;0,3;0,2|2-4;0,3;0,1|5+;0,3;0,05",
        "Service \\ Age,20-39,40-59|0,0.3,0.2|2,0.3,0.1|5,0.3,0.05",
        "Alter;Männer;;;Frauen;;|Dienstjahre;0-1;2-4;5+;0-1;2-4;5+|40;0,2;0,1;0,05;0,2;0,1;0,05",
        "Alter;0-1 DJ;2-4 DJ;5+ DJ|18-21;0,3;-;|22-40;0,2;0,1;0,05",
    ],
)
def test_service_alone_and_in_grids(content):
    grid, warnings = read(content)
    assert grid[:, 40].tolist() == [[0.2, 0.2, 0.1, 0.1, 0.1, 0.05]] * 2
    assert not warnings


@pytest.mark.parametrize(
    ("content", "options", "rates", "warning"),
    [
        ("age,rate|20,0.1|25,0.05|30,0", {}, {22: 0.08, 29: 0.01}, "steps of 5 years"),
        ("age,rate|bis 20,0.1|30,0.05|40,0.02|ab 50,0", {}, {15: 0.1, 35: 0.035}, "steps of 10"),
        ("age,rate|20,0.1|25,0.05|30,0", {"between": "linear"}, {22: 0.08}, ""),
        ("age,rate|20,0.1|25,0.05|30,0", {"between": "zero"}, {22: 0, 25: 0.05}, ""),
        ("age,rate|20,0.1|21,0.1|23,0.1", {}, {22: 0}, "no rate at age 22"),
        ("age,leavers,rate|20,1,0.1|25,1,0.1|30,0,0", {}, {22: 0}, "no rate at age 21-24"),
        ("age,rate|20-25,0.1|25-30,0.05", {}, {24: 0.1, 25: 0.05, 30: 0}, "read as 20 to 24"),
        ("age,rate|20-24,0.1|>25,0.05", {}, {25: 0.05}, "read as 25 and more"),
        ("service,rate|1,0.1|2,0.05", {}, {40: 0}, "start at 1 completed years"),
        ("service,rate|0-4,0.1|5-9,0.05", {}, {40: 0.1}, "'5-9' also hold for the years after"),
        ("age,0-4,5+|40,0.1,0.05", {}, {40: 0.1}, "taken to be years of service"),
        ("age,0-4 DJ,viele DJ|40,0.1,0.05", {}, {40: 0.1}, "not read: 'viele DJ'"),
        ("age,0-4 DJ,5+ DJ|27,0.1,", {}, {27: 0.1}, "blank cells take"),
        ("Frauen|age,rate|40,0.1", {}, {40: 0.1}, "does not limit the rates"),
        ("sex,age,rate|m,40,0.1", {}, {40: 0.1}, "no rates for sex f"),
        ("age,rate|40,0.9|41,0.8", {}, {40: 0.9}, "exceed 50 %"),
        ("age,rate|40,0.9|41,0.3", {"percent": True}, {40: 0.009}, "fractions already"),
        ("In %|age,rate|40,0.1", {}, {40: 0.1}, "read as fractions"),
        ("age,rate|40,0.1%", {"percent": True}, {40: 0.001}, ""),
        ("age,rate,Faktor 2,Kreis|40,0.002,0.5,A", {}, {40: 0.002}, ""),
    ],
)
def test_what_is_assumed_is_said(content, options, rates, warning):
    grid, warnings = read(content, **options)
    assert {age: grid[0, age, 0] for age in rates} == pytest.approx(rates)
    assert warning in warnings if warning else not warnings


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("age,rate|20,0.12|21,0.1", {"percent": True}, "percent is set, but .* fractions"),
        ("age,rate|20,0.12", {"per_mille": ["rate"]}, "per_mille is set"),
        ("age,rate in %|20,0.12", {}, "its header has %"),
        ("age,rate|20,12", {}, "set percent = true"),
        ("age,rate|20-29,0.1|25-34,0.1", {}, "row 3, age: duplicate of row 2"),
        ("service,rate|0-5,0.1|3-9,0.1", {}, "'0-5' and '3-9' overlap"),
        ("age,rate|29-20,0.1", {}, "row 2, age"),
        ("age,rate|jung,0.1", {}, "row 2, age"),
        ("age,rate|20-24,0.1|25-29,offen", {}, "row 3, rate"),
        ("age,rate|20-24,0.1|ab 25,offen", {}, "row 3, rate"),
        ("age,0-4 DJ,5+ DJ|50,0.1,", {}, r"row 2 \(5\+ years\), rate: is blank"),
        ("age,0 4 DJ,5+ DJ|50,0.1,0.1", {}, "'0 4 DJ' is no band"),
        ("age,2023,2024|50,0.1,0.2", {}, "no header"),
        ("age,Arbeiter,Angestellte|50,0.1,0.2", {}, "name one of Arbeiter, Angestellte"),
    ],
)
def test_doubt_is_refused(content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **options)


def test_the_warning_reaches_the_check_and_the_summary(tmp_path):
    file = text_file("age,rate|20,0.1|25,0.05|30,0")
    assert "Warning: turnover rates.csv, the rates go in steps" in run(f"check {file} --turnover")
    measure = {"interest": 0.02, "turnover": read_turnover(file)}
    plans = {"a": {"base": "pension"}}
    settings = barwert.Run(date="2026-12-31", table="demo", plans=plans, hgb=measure, ifrs=measure)
    census = text_file("id,status,sex,birth_date,pension|1,retired,m,1950-01-01,9000", "c.csv")
    barwert.value(settings, census, out=tmp_path / "out")
    warnings = json.loads((tmp_path / "out" / "summary.json").read_bytes())["warnings"]
    assert str(warnings).count("steps of 5 years") == 1
