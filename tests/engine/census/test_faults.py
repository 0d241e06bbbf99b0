"""Faulty and odd census rows: each is named by row, id, column and cause."""

import math
from datetime import date
from random import Random

import numpy as np
import pyarrow.csv
import pytest

import barwert
from barwert.io.reading import columnar
from tests.twin.cases import arrow, random_table

FIXED = {"base": "pension", "retirement_age": 65, "spouse": 0.6}
UNITS = FIXED | {"base": "contribution", "conversion": [[30, 0.2], [65, 0.05]]}
PLANS = {
    "fixed": FIXED,
    "pay": FIXED | {"base": "salary", "scale": [[0, 0], [40, 0.2]]},
    "ageless": {"base": "pension"},
    "indexed": FIXED | {"guaranteed_increase": 0.01},
    "capital": FIXED | {"form": "lump_sum"},
    "linked": FIXED | {"securities_linked": True},
    "units": UNITS,
    "rate": UNITS | {"contribution_rate": 0.03},
    "converted": UNITS | {"salary_conversion": True},
    "own": FIXED | {"base": "vectors"},
    "hours": FIXED | {"part_time": True},
    "cut": FIXED | {"early_reduction": 0.036},
    "late": FIXED | {"disability": 0, "disability_after_retirement_age": 1},
}
ROWS = random_table(Random(0), first=15, last=(110, 110))
RUN = barwert.Run(
    date="2026-12-31",
    table=barwert.Table(arrow(ROWS)),
    plans=PLANS,
    tax={},
    hgb={"interest": 0.02, "pension_trend": 0.02, "adjustment_years": 3},
)
ACTIVE = {
    "status": "active",
    "sex": "m",
    "birth_date": date(1980, 1, 1),
    "entry_date": date(2005, 1, 1),
    "plan": "fixed",
    "salary": 50_000.0,
    "pension": 6000.0,
}
RETIRED = {"status": "retired", "birth_date": date(1950, 1, 1), "last_adjustment": date(2025, 1, 1)}
LEAVER = {"status": "deferred", "plan": "pay", "pension": None, "exit_date": date(2020, 6, 30)}
LATER, EARLIER = date(2027, 1, 2), date(1979, 1, 1)

FAULTS = [
    ({"id": None}, "id", "is missing"),
    ({"status": None}, "status", "is missing"),
    ({"retirement_age": 0.0}, "retirement_age", "is 0; leave the cell empty"),
    ({"spouse_birth_date": date(1900, 1, 1)}, "spouse_birth_date", "stands for no date"),
    ({"spouse_birth_date": date(1899, 12, 30)}, "spouse_birth_date", "stands for no date"),
    ({"status": "on leave"}, "status", "unknown status 'on leave'"),
    ({"sex": None}, "sex", "is missing"),
    ({"sex": "q"}, "sex", "unknown sex 'q'"),
    ({"plan": None}, "plan", "is missing"),
    ({"plan": "gold"}, "plan", "unknown plan 'gold'; known: fixed, pay"),
    ({"spouse_sex": "q"}, "spouse_sex", "unknown spouse_sex 'q'"),
    ({"birth_date": None}, "birth_date", "is missing"),
    (
        RETIRED | {"birth_date": LATER, "entry_date": None, "last_adjustment": None},
        "birth_date",
        "after",
    ),
    *(
        ({column: LATER}, column, "2027-01-02 lies after the valuation date")
        for column in ("entry_date", "promise_date", "spouse_birth_date", "last_adjustment")
    ),
    *(
        ({column: EARLIER}, column, "1979-01-01 lies before the date of birth")
        for column in ("entry_date", "promise_date", "exit_date", "last_adjustment")
    ),
    (LEAVER | {"exit_date": date(2004, 12, 31)}, "exit_date", "lies before entry"),
    ({"exit_date": date(2026, 12, 30)}, "exit_date", "but the status is active"),
    ({"plan": "ageless"}, "retirement_age", "the plan has no retirement_age"),
    ({"plan": "ageless", "status": "disabled"}, "retirement_age", "the plan has no"),
    ({"birth_date": date(2013, 1, 1), "entry_date": date(2026, 1, 1)}, "birth_date", "15 to 110"),
    (RETIRED | {"birth_date": date(1916, 7, 1)}, "birth_date", "outside the table's ages"),
    (RETIRED | {"birth_date": date(1740, 1, 1)}, "birth_date", ""),
    ({"retirement_age": 111}, "retirement_age", "beyond the table's ages"),
    (RETIRED | {"status": "orphan", "birth_date": date(1890, 1, 1)}, "birth_date", "above 130"),
    (
        RETIRED | {"plan": "capital", "birth_date": date(1930, 1, 1), "instalments_left": 50},
        "birth_date",
        "above 130",
    ),
    ({"spouse_birth_date": date(1890, 1, 1)}, "spouse_birth_date", "above 130"),
    *(
        ({column: -1.0}, column, "is negative")
        for column in ("salary", "pension", "frozen_pension", "contribution", "securities")
    ),
    ({"pension": 2e12}, "pension", "beyond the limit"),
    ({"pension": math.inf}, "pension", ""),
    ({"pension": math.nan}, "pension", ""),
    *(({"retirement_age": z}, "retirement_age", "whole years") for z in (-1, 65.5, 131, 256 + 65)),
    ({"part_time": 80}, "part_time", "write 0.8 for 80 %"),
    *(({"credited_service": y}, "credited_service", "from 0 to 60") for y in (-1, 61, 65_536)),
    ({"spouse_share": 60}, "spouse_share", "write 0.6 for 60 %"),
    ({"pension_trend": 2}, "pension_trend", "rates are fractions"),
    *(
        (RETIRED | {"plan": "capital", "instalments_left": left}, "instalments_left", "1 to 50")
        for left in (0, 2.5, 51)
    ),
    ({"entry_date": None}, "entry_date", "an active member needs it"),
    ({"plan": "pay", "salary": None}, "salary", "is missing"),
    ({"plan": "rate", "salary": None}, "salary", "is missing"),
    ({"pension": None}, "pension", "is missing"),
    ({"status": "deferred", "pension": None}, "pension", "is missing"),
    (RETIRED | {"plan": "pay", "pension": None}, "pension", "is missing"),
    *(
        (LEAVER | {c: None}, "pension", "to derive it")
        for c in ("entry_date", "salary", "exit_date")
    ),
    ({"plan": "indexed", "pension_trend": 0.02}, "pension_trend", "guaranteed rise"),
    (RETIRED | {"instalments_left": 3}, "instalments_left", "lump_sum"),
    ({"plan": "capital", "instalments_left": 3}, "instalments_left", "in payment"),
    ({"plan": "late", "status": "disabled"}, "status", "list them as deferred"),
    ({"securities": 5.0}, "securities", "needs securities_linked"),
    ({"plan": "linked"}, "securities", "is missing"),
    ({"contribution": 5.0}, "contribution", "needs a plan with"),
    ({"plan": "rate", "contribution": 5.0}, "contribution", "no contribution_rate"),
    ({"plan": "units"}, "contribution", "write 0 for none"),
    ({"plan": "rate", "retirement_age": 66}, "birth_date", "ages 30 to 65 of the conversion"),
    ({"plan": "own"}, "plan", "benefits=…"),
]

ODDITIES = [
    ({"salary": 4000.0}, "salary", "looks monthly"),
    ({"plan": "pay", "salary": 0.0}, "salary", "is 0"),
    ({"salary": 6e6}, "salary", "above 5 million"),
    (RETIRED | {"pension": 0.0}, "pension", "is 0"),
    ({"pension": 3e6}, "pension", "above 2 million"),
    ({"entry_date": date(1990, 1, 1)}, "entry_date", "below 14"),
    ({"birth_date": date(1960, 1, 1)}, "birth_date", "valued as retiring now"),
    ({"retirement_age": 49}, "retirement_age", "50 to 75"),
    (RETIRED | {"birth_date": date(1980, 1, 1)}, "birth_date", "under 50 but retired"),
    (RETIRED | {"status": "orphan"}, "birth_date", "valued at 0"),
    (RETIRED | {"plan": "capital"}, "instalments_left", "valued as a pension"),
    (RETIRED | {"last_adjustment": None}, "last_adjustment", "taken as just raised"),
    ({"exit_date": date(2027, 6, 30)}, "exit_date", "staying in service"),
    ({"status": "deferred", "exit_date": date(2027, 6, 30)}, "exit_date", "lies ahead"),
    ({"spouse_birth_date": date(1930, 1, 1)}, "spouse_birth_date", "over 40 years"),
    ({"spouse_birth_date": EARLIER, "spouse_sex": "none"}, "spouse_birth_date", "is not used"),
    ({"spouse_sex": "m"}, "spouse_sex", "takes the other sex"),
    ({"part_time": 0.5}, "part_time", "is not used"),
    ({"plan": "hours"}, "part_time", "taken as full time"),
    (RETIRED | {"frozen_pension": 5.0}, "frozen_pension", "is added to pension"),
    ({"plan": "capital", "pension_trend": 0.02}, "pension_trend", "capital does not rise"),
    ({"plan": "cut"}, "plan", "no measure has early_retirement"),
    (
        {"plan": "converted", "contribution": 0.0, "entry_date": date(2000, 12, 31)},
        "promise_date",
        "is before 2001",
    ),
]


def census(*changes):
    return arrow([ACTIVE | {"id": f"m{row}"} | cells for row, cells in enumerate(changes, 1)])


def faults_of(run, rows, **options):
    with pytest.raises(barwert.CensusError) as caught:
        barwert.value(run, rows, **options)
    return caught.value.faults.to_pylist()


@pytest.fixture(scope="module")
def all_faults():
    return faults_of(RUN, census(*(cells for cells, _, _ in FAULTS)))


@pytest.mark.parametrize("row", range(1, len(FAULTS) + 1))
def test_all_faults_are_listed_at_once(all_faults, row):
    _, column, cause = FAULTS[row - 1]
    (fault,) = (fault for fault in all_faults if fault["row"] == row)
    assert (fault["id"], fault["column"]) == (None if column == "id" else f"m{row}", column)
    assert cause in fault["reason"]


def test_the_message_names_row_id_column_and_cause():
    with pytest.raises(barwert.InputError, match="2 faulty rows") as caught:
        barwert.value(RUN, census({}, {"pension": -5.0, "sex": "q"}, {"id": "m1"}))
    assert str(caught.value).splitlines()[1:] == [
        "  row 2, id m2, sex: unknown sex 'q'; known: m, f; [reading] sexes adds others",
        "  row 2, id m2, pension: -5 is negative",
        "  row 3, id m1, id: duplicate: row 1 has the same id and plan",
    ]


@pytest.mark.parametrize("batch_rows", [1 << 18, 4])
def test_skipping_leaves_the_others_as_they_are(monkeypatch, batch_rows):
    """With small batches, most have no sound row at all."""
    monkeypatch.setattr(columnar, "BATCH_ROWS", batch_rows)
    sound = [{"id": "a"}, RETIRED | {"id": "b"}, LEAVER | {"id": "c"}]
    faulty = [*(cells for cells, _, _ in FAULTS), {"id": "a", "pension": 1.0}]
    rows = census(sound[0], *faulty[:30], sound[1], *faulty[30:], sound[2])
    result = barwert.value(RUN, rows, skip_invalid=True, cashflows=True)
    alone = barwert.value(RUN, census(*sound), cashflows=True)
    assert (
        result.members.select(alone.members.column_names).to_pylist() == alone.members.to_pylist()
    )
    assert len(result.rejected["row"].unique()) == len(faulty)
    assert result.rows_read == len(rows) == sum(result.head_counts.values()) + len(faulty)
    assert result.totals["hgb"] == pytest.approx(alone.totals["hgb"])
    np.testing.assert_allclose(result.cashflows["payments"], alone.cashflows["payments"])


def test_skipping_every_row_is_no_valuation():
    assert len(faults_of(RUN, census({"sex": "q"}, {"plan": "gold"}), skip_invalid=True)) == 2
    with pytest.raises(barwert.InputError, match="has no members"):
        barwert.value(RUN, census({}).slice(0, 0))


def test_one_person_may_hold_several_plans(monkeypatch):
    monkeypatch.setattr(columnar, "BATCH_ROWS", 2)
    rows = [{"id": "7"}, {"id": "7", "plan": "pay"}, {"id": "007"}, {"id": "7", "plan": "indexed"}]
    result = barwert.value(RUN, census(*rows))
    assert (result.rows_valued, result.head_counts) == (4, {"active": 2})
    faults = faults_of(RUN, census(*rows, rows[1], rows[1] | {"plan": "PAY"}))
    reason = "duplicate: row 2 has the same id and plan"
    assert [(fault["row"], fault["reason"]) for fault in faults] == [(5, reason), (6, reason)]


@pytest.mark.parametrize(("cells", "column", "cause"), ODDITIES)
def test_each_warning(cells, column, cause):
    (warning,) = barwert.value(RUN, census({}, cells, RETIRED, LEAVER)).warnings
    assert (warning.column, warning.rows, warning.examples) == (column, 1, ((2, "m2"),))
    assert cause in warning.reason


def test_warnings_that_depend_on_the_measure():
    run = RUN.replace(
        hgb={"interest": 0.02, "adjustment_years": 3, "early_retirement": [[60, 0.1]]}
    )
    undated = RETIRED | {"last_adjustment": None}
    rows = [{"plan": "cut"}, {"plan": "cut", "retirement_age": 63}, undated]
    result = barwert.value(run, census(*rows, undated | {"pension_trend": 0.02}))
    found = [(warning.column, warning.examples) for warning in result.warnings]
    assert found == [("last_adjustment", ((4, "m4"),)), ("retirement_age", ((2, "m2"),))]


def test_totals_by_a_carried_column(monkeypatch):
    monkeypatch.setattr(columnar, "BATCH_ROWS", 2)
    firms = ["B", "A", None, "B", "A"]
    rows = census(
        *({"firm": firm, "pension": 10.0**n} for n, firm in enumerate(firms)), {"sex": "q"}
    )
    result = barwert.value(RUN.replace(reading={"carry": ["firm"]}), rows, skip_invalid=True)
    unit, totals = result.members["tax_obligation"][0].as_py(), result.totals_by["firm"]
    assert result.members["firm"].to_pylist() == firms
    assert totals.select(["firm", "members"]).to_pydict() == {
        "firm": ["A", "B", None],
        "members": [2, 2, 1],
    }
    assert totals["tax_obligation"].to_pylist() == pytest.approx(
        [10_010 * unit, 1001 * unit, 100 * unit]
    )


def without(columns, sex, ages):
    def kept(row):
        blank = row["sex"] == sex and row["age"] in ages
        return {key: value for key, value in row.items() if not (blank and key in columns)}

    return barwert.Table(arrow([kept(row) for row in ROWS]))


@pytest.mark.parametrize(
    ("columns", "sex", "age", "cells", "named"),
    [
        (["q_active"], "m", 30, {}, "q_active"),
        (["disability"], "m", 64, {"status": "deferred"}, "disability"),
        (["q_disabled"], "m", 60, {"status": "disabled"}, "q_disabled"),
        (["q_retired"], "m", 90, RETIRED, "q_retired"),
        (["q_retired", "q_total"], "m", 61, {}, "q_retired"),
        (["q_survivor"], "f", 90, RETIRED, "q_survivor"),
        (["q_survivor"], "m", 90, RETIRED | {"status": "survivor"}, "q_survivor"),
        (["married"], "m", 100, {}, "married"),
        (["q_total"], "f", 50, {"spouse_birth_date": EARLIER}, "q_total or q_retired"),
    ],
)
def test_a_blank_cell_is_named(columns, sex, age, cells, named):
    hgb = {"interest": 0.02, "early_retirement": [[60, 0.1]]}
    run = RUN.replace(table=without(columns, sex, [age]), hgb=hgb)
    unconcerned = RETIRED | {"sex": "f", "birth_date": date(1920, 1, 1), "spouse_sex": "none"}
    (fault,) = faults_of(run, census(unconcerned, cells))
    assert (fault["row"], fault["column"]) == (2, "table")
    assert fault["reason"].endswith(f"has no {named} for {sex} at age {age}")


def test_a_blank_cell_is_named_by_its_own_age_under_an_age_shift():
    run = RUN.replace(table=without(["q_retired"], "m", [90]), mortality={"age_shift": 3})
    (fault,) = faults_of(run, census(RETIRED))
    assert fault["reason"].endswith("has no q_retired for m at age 90")


def test_a_table_that_lacks_the_sex_or_the_birth_year():
    table = barwert.Table(arrow(random_table(Random(0), sexes="m", birth_years=[1979, 1980])))
    alone = {"spouse_sex": "none"}
    rows = census(alone, {"sex": "f"}, alone | {"birth_date": date(1981, 1, 1)}, {})
    reasons = [fault["reason"] for fault in faults_of(RUN.replace(table=table), rows)]
    causes = ["no rates for f", "birth years 1979 to 1980", "no q_survivor for f"]
    assert all(cause in reason for cause, reason in zip(causes, reasons, strict=True))


def test_funding_needs_every_active_members_salary():
    run = RUN.replace(funding={"interest": 0.03})
    (fault,) = faults_of(run, census({"salary": None}, RETIRED | {"salary": None}))
    assert (fault["row"], fault["column"]) == (1, "salary")


def assert_flows_add_up(result):
    total = result.cashflows["present_value"].to_numpy().sum()
    assert total == pytest.approx(result.totals["hgb"].obligation, rel=1e-12)


def test_rates_of_service_may_end_where_all_have_retired():
    table = without(["q_active", "disability"], "m", range(62, 70))
    hgb = {"interest": 0.02, "early_retirement": [[62, 1]], "turnover": {50: 0.1}}
    run, rows = RUN.replace(tax=None, hgb=hgb), census({}, {"status": "deferred"})
    result = barwert.value(run.replace(table=table), rows, cashflows=True)
    assert result.totals["hgb"] == pytest.approx(barwert.value(run, rows).totals["hgb"], rel=1e-12)
    assert_flows_add_up(result)


def vectors(first_age=15, ages=60, rows=1, fill=100.0):
    amounts = np.full((rows, ages), fill)
    return barwert.BenefitVectors(first_age=first_age, retirement=amounts, disability=amounts)


def test_vector_cells_that_no_event_reads_may_be_blank():
    ages, run, rows = np.arange(15, 75), RUN.replace(tax=None), census({"plan": "own"})
    sparse = barwert.BenefitVectors(
        first_age=15,
        retirement=[np.where(ages == 65, 100, np.nan)],
        disability=[np.where(ages < 65, 100, np.nan)],
    )
    result = barwert.value(run, rows, benefits=sparse, cashflows=True)
    assert result.totals == barwert.value(run, rows, benefits=vectors(), cashflows=True).totals
    assert_flows_add_up(result)


@pytest.mark.parametrize(
    ("benefits", "cells", "cause"),
    [
        (vectors(first_age=29), {}, "do not reach"),
        (vectors(ages=50), {}, "do not reach"),
        (vectors(ages=0), {}, "do not reach"),
        (vectors(first_age=70_000), {}, "do not reach"),
        (vectors(first_age=-1), {}, "is not a whole age"),
        (vectors(rows=2), {}, "has 2 rows, and the census 1"),
        (vectors(fill=-1.0), {}, "negative or non-finite"),
        (vectors(fill=math.inf), {}, "negative or non-finite"),
        (vectors(fill="much"), {}, "not an array of numbers"),
        (vectors(), {"credited_service": 2.0}, "no bearing"),
        (barwert.BenefitVectors(first_age=15), {}, "arrays of one shape"),
        (barwert.BenefitVectors(first_age=15, death=[1.0]), {}, "arrays of one shape"),
    ],
)
def test_faulty_benefit_vectors(benefits, cells, cause):
    with pytest.raises(barwert.InputError, match=cause):
        barwert.value(RUN, census({"plan": "own"} | cells), benefits=benefits)


def test_vectors_follow_the_members_of_a_file_past_its_header(tmp_path):
    rows, path = census({"plan": "own"}, {"plan": "own"}, RETIRED), tmp_path / "census.csv"
    pyarrow.csv.write_csv(rows, path)
    benefits = barwert.BenefitVectors(first_age=15, retirement=np.outer([1, 10, 100], np.ones(60)))
    expected = barwert.value(RUN, rows, benefits=benefits).totals
    assert barwert.value(RUN, path, benefits=benefits).totals == expected
    with pytest.raises(barwert.InputError, match="has 4 rows, and the census 3"):
        barwert.value(RUN, path, benefits=vectors(rows=4))
