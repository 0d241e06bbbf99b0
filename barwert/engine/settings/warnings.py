"""Settings that are valued as given, but that a measure forbids or that may be mistyped."""

from collections.abc import Iterator

from barwert.engine.settings.plan import formulas_of
from barwert.engine.settings.run import Run
from barwert.engine.settings.thousands import thousands_warnings
from barwert.messages import say


def setting_warnings(run: Run) -> Iterator[str]:
    """What a run's user should know before relying on its figures."""
    if run.tax and run.mortality and (run.mortality.scale, run.mortality.age_shift) != (1, 0):
        yield say("tax_mortality_adjusted", measure="tax")
    if run.ifrs and run.ifrs.method == "tuc":
        yield say("ifrs_not_puc", measure="ifrs")
    for name, plan in run.plans.items():
        if plan.base is None:
            from barwert.engine.language.syntax import doubtful_comma, parse

            terms = (
                parse(f"terms.{n}", t) for n, t in (plan.terms or {}).items() if isinstance(t, str)
            )
            for formula in (*formulas_of(plan).values(), *terms):
                if found := doubtful_comma(formula):
                    yield say("doubtful_comma", plan=name, key=formula.key, text=found)
                yield from thousands_warnings(formula.text, name, formula.key)
    yield from run._doubts
