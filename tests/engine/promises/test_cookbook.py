"""Each recipe of docs/plans.md gives the amount that it states, and the twin's figures."""

import re
import tomllib
from random import Random

import pytest
from typer.testing import CliRunner

from barwert.cli import app
from barwert.reserves import explain
from tests.engine.promises.helpers import figures, member, table
from tests.paths import PROJECT
from tests.twin.cases import DATES, arrow, product_run, random_run
from tests.twin.compare import assert_like_twin

PAGE = (PROJECT / "docs" / "plans.md").read_text(encoding="utf-8")
RECIPES = re.findall(r"```toml\n(\[plans\.(\w+).*?)```\n(.*?)\*\*([\d,.]+)\*\*", PAGE, re.DOTALL)


@pytest.mark.parametrize(("lines", "name", "text", "stated"), RECIPES, ids=[r[1] for r in RECIPES])
def test_a_recipe(lines, name, text, stated):
    cells = re.findall(r"`(\w+) = (\S+)`", text)
    row = member(45, 20, **{key: cell if cell.isalpha() else float(cell) for key, cell in cells})
    run = random_run(Random(0)) | {"date": DATES[0]} | tomllib.loads(lines)
    assert_like_twin(run, [row])
    (promise,) = explain(product_run(run), "7", arrow([row]), measure="tax")
    years = promise.measures["tax"].years
    amounts = years["award_benefit" if name == "jubilee" else "retirement_benefit"].to_pylist()
    assert f"{next(filter(None, amounts)):,.2f}" == stated


def test_no_recipe_is_missed():
    assert len(RECIPES) == PAGE.count("```toml")


def test_the_sample_career_is_what_check_shows(tmp_path):
    (lines,) = (recipe[0] for recipe in RECIPES if recipe[1] == "total")
    (tmp_path / "run.toml").write_text(
        f'date = 2026-12-31\ntable = "demo"\ncensus = "c.csv"\n{lines}'
    )
    (tmp_path / "c.csv").write_text(
        "id,status,sex,birth_date,entry_date,salary\n1,active,m,1982-01-01,2007-01-01,80000\n"
    )
    shown = CliRunner().invoke(app, ["check", str(tmp_path / "run.toml")]).stdout
    printed = re.search(r"entry at 30.*?(?=```)", PAGE, re.DOTALL)[0]
    assert " ".join(printed.split()) in " ".join(shown.split())


def test_the_fixed_death_grant_of_the_reference():
    """Two years with a death rate of 10 %; half of those in service leave in each."""
    page = (PROJECT / "docs" / "plan-keys.md").read_text(encoding="utf-8")
    (plan,) = tomllib.loads(re.search(r"\[plans\.death_grant\][^`]*", page)[0])["plans"].values()
    ifrs = {"interest": 0, "turnover": dict.fromkeys(range(15, 70), 0.5)}
    found = figures(plan, member(65), table=table(q_active=0.1), ifrs=ifrs)
    dies = 0.1 * (1 - 0.5 / 2)
    assert found.pv_benefits == pytest.approx(3000 * dies * (1 + (1 - 0.5 - dies)))
