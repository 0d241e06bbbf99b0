"""``barwert init``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from barwert.cli.screen import show_table, show_warnings, typed
from barwert.engine.common.errors import InputError

_SECTIONS = ("columns", "reading")
_LISTED_LINES = 6


def command(
    census: Annotated[
        list[Path], typer.Argument(metavar="CENSUS", help="A payroll export, or several.")
    ],
    date: Annotated[
        str, typer.Option("--date", metavar="DATE", help="The valuation date: 2026-12-31.")
    ],
    out: Annotated[Path, typer.Option(metavar="RUN", help="The run file to write.")] = Path(
        "run.toml"
    ),
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="How to read the census, such as columns.id=Nummer or reading.sheet=Bestand.",
        ),
    ] = None,
) -> None:
    """Write a commented run file to start from, fitted to this census."""
    from barwert.api.run_files import init
    from barwert.engine.drafting.plans import ONLY_PLAN

    given = _parsed(settings or [])
    try:
        draft, guesses, obstacle = init(census, date, out, given["columns"], given["reading"])
    except InputError as error:
        if not any(f"[{section}]" in str(error) for section in _SECTIONS):
            raise
        raise InputError(
            f"{error}\nThere is no run file yet, so add the setting to this command, as in "
            "--set columns.id=Nummer, --set reading.monthly=pension or "
            "--set reading.times_a_year.pension=Zahlweise"
        ) from None
    source, survey = draft.census, draft.survey
    rows = [(" ".join(r.header.split()), r.column or "", r.format) for r in source.readings]
    title = f"{source.name}: {source.form}"
    show_table(title, ["header", "read as", "format"], rows, text_columns=3)
    plans = [(name or ONLY_PLAN, f"{survey.count(name, 'rows'):,}") for name in survey.plan_names]
    show_table("Plans", ["plan", "rows"], plans)
    print(f"\nWrote {out}. Open it, and check the {guesses} guesses that are marked CHECK.")
    if obstacle:
        print("It does not run yet:", *str(obstacle).split("\n")[:_LISTED_LINES], sep="\n")
        print(f"To see all that is in the way:\n  barwert check {typed(out)}")
    else:
        results = typed(out.parent / "results")
        print(f"It runs as it is, on the demo table:\n  barwert value {typed(out)} --out {results}")
    show_warnings(source.notes)


def _parsed(settings: list[str]) -> dict[str, dict[str, Any]]:
    """Each ``--set``. A value of ``[reading]`` is TOML if it can be, else a word."""
    import tomllib
    from contextlib import suppress

    from barwert.engine.settings.reading import Reading

    sections: dict[str, dict[str, Any]] = {section: {} for section in _SECTIONS}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        section, _, key = name.partition(".")
        if section not in sections or not key or not equals:
            raise InputError(f"--set {setting}: write columns.KEY=HEADER or reading.KEY=VALUE")
        key, _, word = key.partition(".")
        value: Any = text
        field = Reading.model_fields.get(key) if section == "reading" else None
        if field and not (key == "sheet" and text.isdigit()):
            with suppress(ValueError):
                value = tomllib.loads(f"value = {text}")["value"]
            if isinstance(value, str) and field.default == ():
                value = [*sections[section].get(key, ()), value]
        sections[section][key] = {**sections[section].get(key, {}), word: value} if word else value
    return sections
