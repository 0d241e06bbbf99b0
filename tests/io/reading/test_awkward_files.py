"""Made-up files as personnel departments send them, each against its clean twin.

``must`` in a case.toml is "read" (the twin's figures), "name" (a refusal or a warning with one of
``words``), or "read-or-name" (the figures, or a refusal with one of them).
"""

import tomllib
from pathlib import Path

import pytest

import barwert
from tests.paths import PROJECT

CASES = sorted((PROJECT / "tests" / "cases" / "inputs").iterdir())


def figures(result):
    totals = {measure: total.obligation for measure, total in result.totals.items()}
    return {"members": sum(result.head_counts.values()), **totals}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_a_file_is_read_rightly_or_its_trouble_is_named(case, monkeypatch):
    monkeypatch.chdir(case)  # so that the folder's name is in no message
    terms = tomllib.loads(Path("case.toml").read_text(encoding="utf-8"))
    clean = barwert.value("clean.toml")
    try:
        result = barwert.value("run.toml")
    except barwert.InputError as error:
        assert terms["must"] != "read", error
        message = str(error)
    else:
        if terms["must"] != "name":
            assert figures(result) == pytest.approx(figures(clean), rel=1e-9)
            return
        message = " ".join(str(w) for w in result.warnings if w not in clean.warnings)
    assert any(word.casefold() in message.casefold() for word in terms["words"]), message
