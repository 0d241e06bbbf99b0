"""Settings that are valued as given, but that a measure forbids or that may be mistyped."""

from collections.abc import Iterator

from barwert.engine.settings.plan import formulas_of
from barwert.engine.settings.run import Run


def setting_warnings(run: Run) -> Iterator[str]:
    """What a run's user should know before relying on its figures."""
    if run.tax and run.mortality and (run.mortality.scale, run.mortality.age_shift) != (1, 0):
        yield (
            "tax: the [mortality] adjustment also changes the Teilwert, but tax law accepts a "
            "changed table only on proof from the company's own data"
        )
    if run.ifrs and run.ifrs.method == "tuc":
        yield "ifrs: IAS 19 requires projected unit credit; traditional unit credit does not comply"
    for name, plan in run.plans.items():
        if plan.base is None:
            from barwert.engine.language.syntax import doubtful_comma, parse

            terms = (
                parse(f"terms.{n}", t) for n, t in (plan.terms or {}).items() if isinstance(t, str)
            )
            for formula in (*formulas_of(plan).values(), *terms):
                if found := doubtful_comma(formula):
                    yield (
                        f"plans.{name}.{formula.key}: {found} is read as two arguments; a decimal "
                        "has a point. Put a space after the comma if two are meant"
                    )
