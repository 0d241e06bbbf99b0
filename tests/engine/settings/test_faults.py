"""Keys and combinations that make no sense are refused, with the reason."""

import math

import pytest

import barwert

SCALE = [[0, 0], [40, 0.2]]
UNITS = {"base": "contribution", "conversion": [[15, 0.2], [67, 0.05]]}
FORMULA_KEYS = {
    "scale": SCALE,
    "service": "completed_years",
    "imputed_age": 55,
    "minimum": 1,
    "maximum": 1,
    "part_time": True,
}
SALARY_KEYS = {"average_years": 3, "ceiling": 1, "scale_above": SCALE}
UNIT_KEYS = {
    "contribution_rate": 0.03,
    "contribution_end_age": 60,
    "conversion": SCALE,
    "conversion_interest": 0.02,
    "salary_conversion": True,
}
NOT_FOR = {
    "pension": SALARY_KEYS | UNIT_KEYS,
    "salary": UNIT_KEYS,
    "contribution": FORMULA_KEYS | SALARY_KEYS,
    "vectors": FORMULA_KEYS
    | SALARY_KEYS
    | UNIT_KEYS
    | {"waiting_years": 5, "early_reduction": 0.1},
}


@pytest.mark.parametrize("base", NOT_FOR)
def test_keys_that_mean_nothing_for_a_base(base):
    with pytest.raises(barwert.InputError) as caught:
        barwert.Plan(base=base, **NOT_FOR[base])
    for key in NOT_FOR[base]:
        assert f'{key} has no meaning with base = "{base}"' in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"base": "wage"}, "base: input should be 'pension'"),
        ({"spuse": 0.6}, "spuse: unknown key; did you mean spouse"),
        ({"spouse": 60}, "write 0.6 for 60 %"),
        ({"disability": True}, "not true or false"),
        ({"scale": []}, "at least one point"),
        ({"scale": [[1, 0.1]]}, "must be at 0 years"),
        ({"scale": [[0, 0], [0, 1]]}, "must rise"),
        ({"scale": [[0, -1]]}, "greater than or equal to 0"),
        ({"retirement_age": 65.5}, "neither a whole age"),
        ({"retirement_age": 131}, "neither a whole age"),
        ({"payments_per_year": 0}, "payments_per_year"),
        ({"guaranteed_increase": 1}, "write 0.01 for 1 %"),
        ({"instalments": 3}, 'instalments needs form = "lump_sum"'),
        ({"instalment_interest": 0.02}, 'instalment_interest needs form = "lump_sum"'),
        ({"death_benefit": "heirs", "spouse": 1}, 'death_benefit needs form = "lump_sum"'),
        ({"form": "lump_sum", "disability_after_retirement_age": 1}, 'needs form = "pension"'),
        ({"form": "lump_sum", "guaranteed_increase": 0.01}, "cannot rise in payment"),
        ({"form": "lump_sum", "death_benefit": "heirs"}, "spouse, which is 0"),
        ({"form": "lump_sum", "instalment_interest": 0.02}, "more than one of instalments"),
        ({"scale_above": SCALE}, "needs the ceiling"),
        ({"minimum": 2, "maximum": 1}, "minimum lies above maximum"),
        ({"service": "completed_years"}, "service needs a scale that depends on service"),
        ({"imputed_age": 55}, "imputed_age needs a scale that depends on service"),
        ({"scale": SCALE, "imputed_age": 66, "retirement_age": 65}, "above retirement_age"),
        ({"scale": SCALE, "imputed_age": 55, "disability": 0}, "on disability or death"),
        ({"vesting": "statutory", "vesting_years": 5}, "leaves no room"),
        ({"base": "contribution"}, "needs either conversion"),
        (UNITS | {"conversion_interest": 0.02, "retirement_age": 67}, "needs either conversion"),
        ({"base": "contribution", "conversion_interest": 0.02}, "the plan's retirement_age"),
        (UNITS | {"attribution": "prorata"}, 'cannot be "prorata"'),
        (UNITS | {"salary_conversion": True, "guaranteed_increase": 0.005}, "at least 1 %"),
        (UNITS | {"salary_conversion": True, "waiting_years": 5}, "no room for waiting_years"),
        (UNITS | {"salary_conversion": True, "vesting_years": 5}, "no room for vesting_years"),
        (UNITS | {"salary_conversion": True, "vesting_age": 25}, "no room for vesting_age"),
        (UNITS | {"contribution_end_age": 5}, "contribution_end_age: .*not a number of years"),
        ({"scale": SCALE, "imputed_age": 10}, "imputed_age: .*not a number of years"),
        ({"scale": SCALE, "imputed_age": 68, "retirement_age": "statutory"}, "above retirement"),
        ({"scale": [[0, 1], [40, 1]], "imputed_age": 55}, "a scale that depends on service"),
        ({"early_reduction": 0.3}, "write 0.036 for 0.3 % a month"),
        ({"maximum": 0}, "maximum: .*leave the key out"),
        ({"ceiling": 0}, "ceiling: .*leave the key out"),
        ({"form": "lump_sum", "instalments": 8, "payments_per_year": 4}, "capital are yearly"),
        ({"scale": 0.01}, "scale: takes a list in brackets"),
        ({"base": "vectors", "attribution": "formula"}, "no formula"),
    ],
)
def test_plans(keys, cause):
    with pytest.raises(barwert.InputError, match=cause):
        barwert.Plan(**{"base": "salary"} | keys)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {"ifrs": {"interest": 3.9}},
            "ifrs.interest: .*Rates are fractions.*write 0.039 for 3.9 %",
        ),
        ({"hgb": {"interest": 0.02, "salary_trend": 2.5}}, "hgb.salary_trend: .*write 0.025"),
        ({"ifrs": {"interest": math.nan}}, "ifrs.interest: .*finite"),
        ({"ifrs": {}}, "interest is missing"),
        ({"hgb": {}}, "hgb.interest: is missing"),
        ({"ifrs": {"interest": 0.04, "curve": [[1, 0.03]]}}, "not both"),
        ({"ifrs": {"curve": [[5, 0.03], [1, 0.02]]}}, "must rise"),
        ({"ifrs": {"interest": 0.04, "interest_7y": 0.02}}, "ifrs.interest_7y: unknown key"),
        ({"ifrs": {"interest": 0.04, "method": "modified_teilwert"}}, "ifrs.method"),
        ({"tax": {"interest": 0.05}}, "tax.interest: unknown key"),
        ({"hgb": {"interest": 0.02, "adjustment_years": 0}}, "adjustment_years"),
        ({"hgb": {"interest": 0.02, "adjustment_years": 21}}, "adjustment_years"),
        ({"hgb": {"interest": 0.02, "salary_scale": [[20, 0]]}}, "salary_scale"),
        ({"hgb": {"interest": 0.02, "early_retirement": [[63, 30]]}}, "early_retirement"),
        ({"hgb": {"interest": 0.02, "early_retirement": [[2, 0.3]]}}, "not a number of years"),
        ({"hgb": {"interest": 0.02, "turnover": {30: 5}}}, "0.05 is 5 %"),
        ({"hgb": {"interest": 0.02, "turnover": 0.05}}, "expected rates by age"),
        ({"funding": {"interest": 0.03, "contribution_rate": 8}}, "contribution_rate"),
        ({"date": "31.12.2026"}, "write it as 2026-12-31"),
        ({"date": "1026-12-31"}, "from 1900 to 2400"),
        ({"table": "heubeck"}, "expected a Table"),
        ({"plans": {}}, "plans: "),
        ({"plans": {"a": {"base": "pension", "skale": []}}}, "plans.a.skale: .*did you mean scale"),
        ({"mortality": {"scale": 90}}, "mortality.scale"),
        ({"ifsr": {}}, "ifsr: unknown key; did you mean ifrs"),
        ({"HGB": {}}, "HGB: unknown key; did you mean hgb"),
        ({}, "nothing to value"),
    ],
)
def test_runs(keys, cause):
    settings = {"date": "2026-12-31", "table": "demo", "plans": {"a": {"base": "pension"}}}
    with pytest.raises(barwert.InputError, match=cause):
        barwert.value(barwert.Run(**settings | keys), barwert.demo_census(3, plans=["a"]))
