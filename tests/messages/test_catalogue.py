"""The catalogue of messages, and the code that uses it."""

import ast
import json
import pickle
import re
import subprocess
import sys
from functools import cache
from pathlib import Path
from string import Formatter

import numpy as np
import pyarrow as pa
import pytest

import barwert
from barwert.engine.census.findings import Notice, as_message
from barwert.engine.census.schema import COLUMNS, fault_table, under_scenario
from barwert.engine.common.codes import LANGUAGES
from barwert.io.report.language import Language
from barwert.io.report.warnings import of_rejected, worded
from barwert.messages import catalogue, say, stored, template

PACKAGE = Path(barwert.__file__).parent
REPORTED = {code: entry for code, entry in catalogue().items() if entry["subject"] != "refusals"}
#: The functions that take a code, and its place among their arguments.
CODE_AT = {"say": 0, "shared": 0, "notice": 0, "unreadable": 1, "Finding": 2}
#: Lists and functions whose sentences reach a results folder.
WARNINGS = re.compile(r"(assumed|warnings|doubts|notices|remarks|oddities|faults)$")
#: Where such names stand for the lines of an error, or of a command's own output.
ONLY_ON_SCREEN = {"faults", "evidence.doubts"}
#: A value for each of the report's formats, and a number for all others.
SAMPLES = {
    "message": say("zero"),
    "name": "salary",
    "header": "birth_date",
    "date": "2026-12-31",
    **dict.fromkeys(("", "titled", "quotes", "marks", "rows", "scenario"), "7"),
}


def blanks(text):
    return {name: spec for _, name, spec, _ in Formatter().parse(text) if name}


@cache
def nodes():
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py")}
    return [(path, node) for path, tree in trees.items() for node in ast.walk(tree)]


def name_of(node):
    return getattr(node, "id", None) or getattr(node, "attr", "")


def is_sentence(node):
    if isinstance(node, ast.List | ast.Tuple):
        return any(map(is_sentence, node.elts))
    if isinstance(node, ast.ListComp | ast.GeneratorExp):
        return is_sentence(node.elt)
    return isinstance(node, ast.JoinedStr) or " " in str(getattr(node, "value", "")) * isinstance(
        node, ast.Constant
    )


@pytest.mark.parametrize("count", [1, 2])
def test_each_message_has_both_languages_with_the_same_arguments(count):
    for code in REPORTED:
        screen, english, german = (
            blanks(template(code, wording, {"count": count})) for wording in ("screen", *LANGUAGES)
        )
        assert english.keys() - {"count"} == german.keys() - {"count"} <= screen.keys(), code
        assert all(english[name] == german[name] for name in english.keys() & german), code


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_message_can_be_worded_and_names_no_key(language):
    keys = r"\w*_\w*|[\[\]{}=]|--|\b(?:hgb|ifrs|id|run file|Laufdatei)\b|\.csv"
    if language == "de":
        keys += rf"|\b(?:{'|'.join(COLUMNS)}|the|is|not)\b"
    for code, entry in REPORTED.items():
        arguments = {name: SAMPLES.get(spec, 12) for name, spec in blanks(entry["de"]).items()}
        message = {"code": code, "arguments": {k: stored(v) for k, v in arguments.items()}}
        text = worded(Language(language), "", message)
        assert text and not re.findall(keys, text), (code, text)


def test_every_message_is_used():
    used = {node.value for _, node in nodes() if isinstance(node, ast.Constant)}
    unused = {code for code, entry in catalogue().items() if entry["subject"] != "earlier"} - used
    assert unused == set()


def test_every_code_is_known_and_gets_its_arguments():
    checked = 0
    for path, node in nodes():
        at = CODE_AT.get(getattr(node.func, "id", "")) if isinstance(node, ast.Call) else None
        if at is None or len(node.args) <= at:
            continue
        code, given = node.args[at], {keyword.arg for keyword in node.keywords}
        assert not is_sentence(code), (path.name, node.lineno)
        for one in (code.body, code.orelse) if isinstance(code, ast.IfExp) else (code,):
            if isinstance(one, ast.Constant):
                needed = blanks(catalogue()[one.value]["screen"]).keys() - {"cell"}
                assert None in given or needed <= given, (path.name, one.value)
                checked += 1
    assert checked > 200


def sentences_made(node):
    """The name of what a node puts a sentence into, with the expressions that it puts there."""
    if isinstance(node, ast.Call) and name_of(node.func) in ("append", "insert", "extend"):
        return name_of(node.func.value), node.args
    if isinstance(node, ast.Call) and name_of(node.func) in ("Notice", "fault_table"):
        return "notices", node.args[1:]
    if isinstance(node, ast.AugAssign):
        return name_of(node.target), [node.value]
    if isinstance(node, ast.Assign):
        return name_of(node.targets[0]), [node.value]
    if isinstance(node, ast.FunctionDef):
        ends = (n for n in ast.walk(node) if isinstance(n, ast.Yield | ast.Return))
        return node.name, [end.value for end in ends] if WARNINGS.search(node.name) else []
    return "", []


def test_no_warning_is_made_without_a_code():
    found = []
    for path, node in nodes():
        name, values = sentences_made(node)
        if WARNINGS.search(name) and not {name, f"{path.stem}.{name}"} & ONLY_ON_SCREEN:
            found += [(path.name, value.lineno) for value in values if is_sentence(value)]
    assert found == []


def test_a_message_survives_pickling():
    notice = Notice("", say("row_skipped", row=3, what=say("units_row")), 7, ((2, "a"),))
    again = pickle.loads(pickle.dumps(notice))
    assert stored(again.reason) == stored(notice.reason)
    assert again.reason.arguments["what"].code == "units_row"
    text = "row 3 was skipped as a row of units: row 2 (id a) and 6 more"
    assert str(again) == as_message(again) == text
    assert type(str(again)) is str


def test_each_faulty_row_keeps_its_own_cell():
    cells = ['say "\\"', "{table}", "a\nb", "ü"]
    reason = say("unknown_word", column="plan", known="{}, {cell}")
    faults = fault_table(np.arange(4), pa.array(list("abcd")), "plan", reason, pa.array(cells))
    for cell, fault in zip(cells, faults.to_pylist(), strict=True):
        assert fault["reason"] == f"unknown plan '{cell}'; known: {{}}, {{cell}}"
        assert json.loads(fault["arguments"], strict=False)["cell"] == cell
    for cell, fault in zip(cells, under_scenario('"x"', faults).to_pylist(), strict=True):
        assert fault["reason"].endswith('{cell} (under "x")')
        german = f'„{cell}“ lässt sich nicht zuordnen (im Szenario „"x"“)'
        assert of_rejected(Language("de"), fault) == ("Zusage", german)


def test_a_run_without_warnings_does_not_read_the_catalogue(tmp_path):
    census = "id,status,sex,birth_date,pension\n1,retired,m,1950-01-01,1000\n"
    (tmp_path / "census.csv").write_text(census)
    (tmp_path / "run.toml").write_text(
        'date = 2026-12-31\ncensus = "census.csv"\ntable = "demo"\n[tax]\n'
        '[plans.a]\nbase = "pension"\nretirement_age = 65\n'
    )
    code = (
        "import sys, barwert, barwert.messages as m; "
        "result = barwert.value(sys.argv[1] + '/run.toml', out=sys.argv[1] + '/out'); "
        "print(result.warnings, m.catalogue.cache_info().misses)"
    )
    command = [sys.executable, "-c", code, str(tmp_path)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=PACKAGE.parent, check=True)
    assert done.stdout == "() 0\n"
