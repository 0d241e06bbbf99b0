"""Whatever release 0.1.0 made public takes the arguments that it took then."""

import inspect
import json
import pkgutil

import pytest

import barwert
from barwert.scheme import ProjectedScheme, project
from tests.engine.closing.helpers import census, person, run_of
from tests.paths import CASES

#: The parameters of each public class and function, read from that release. The file is frozen.
SIGNATURES = json.loads((CASES / "signatures_0_1_0.json").read_text("utf-8"))


def parameters(name, kind):
    return SIGNATURES[name][kind].split()


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_least_and_the_most_arguments_still_fit(name):
    public = pkgutil.resolve_name(name)
    if hasattr(public, "model_rebuild"):  # a section gets its signature on first use
        public.model_rebuild()
    signature = inspect.signature(public)
    signature.bind(**dict.fromkeys(parameters(name, "required")))
    positional = parameters(name, "positional")
    bound = signature.bind(*positional, **dict.fromkeys(parameters(name, "keyword")))
    assert set(parameters(name, "keyword")) <= signature.parameters.keys()
    assert [bound.arguments[key] for key in positional] == positional


def test_results_are_built_from_the_fields_of_0_1_0():
    run, rows = run_of(tax={}), census(person(1), person(2))
    valued, projected = barwert.value(run, rows), project(run, rows, years=1)
    fields = parameters("barwert.Valuation", "required")
    again = barwert.Valuation(**{key: getattr(valued, key) for key in fields})
    assert (again.totals, again.rows_valued, again.entities) == (valued.totals, 2, {})
    fields = parameters("barwert.scheme.ProjectedScheme", "positional")
    again = ProjectedScheme(*(getattr(projected, key) for key in fields))
    assert (len(again.budget), again.budget.schema) == (0, projected.budget.schema)
