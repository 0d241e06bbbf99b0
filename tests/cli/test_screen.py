"""No control character of a user's file reaches the terminal, and any console can print."""

import io
import re
import sys

import pytest

from barwert import cli
from barwert.cli.screen import guarded, show_table

EVIL = "a\x1b]0;title\x07\x1b[2J\x9b1m\x08\u202eb"
SHOWN = r"a\x1b]0;title\x07\x1b[2J\x9b1m\x08\u202eb"
RUN = r"""date = 2026-12-31
census = "census.csv"
table = "demo"
[plans."p\u001b[2J"]
base = "pension"
[tax]
"""


class Terminal(io.TextIOWrapper):
    def __init__(self, encoding="utf-8"):
        super().__init__(io.BytesIO(), encoding, write_through=True)

    def isatty(self):
        return True

    def text(self):
        """Without the bold type of titles."""
        return re.sub(r"\x1b\[[01]m", "", self.buffer.getvalue().decode(self.encoding))


@pytest.mark.parametrize(
    ("arguments", "sex", "status"),
    [
        (["value", "run.toml", "--out", "out"], "m", 0),
        (["value", "run.toml", "--out", "out"], EVIL, 2),
        (["check", "run.toml"], "m", 0),
        (["explain", "run.toml", EVIL], "m", 0),
        (["explain", "run.toml", EVIL + "?"], "m", 2),
        (["table", "check", EVIL], "m", 2),
    ],
)
def test_control_characters_are_written_out(tmp_path, monkeypatch, arguments, sex, status):
    census = f"id,status,sex,birth_date,pension,{EVIL}\n{EVIL},retired,{sex},1950-01-01,0,x\n"
    (tmp_path / "census.csv").write_text(census, encoding="utf-8")
    (tmp_path / "run.toml").write_text(RUN)
    terminal = Terminal()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli, "prepare_process", lambda: None)
    monkeypatch.setattr(cli.screen, "_PATIENCE", float("inf"))
    for name, value in {"argv": ["", *arguments], "stdout": terminal, "stderr": terminal}.items():
        monkeypatch.setattr(sys, name, value)
    with pytest.raises(SystemExit) as ended:
        cli.main()
    assert ended.value.code == status, terminal.text()
    assert SHOWN in terminal.text()
    assert "".join(terminal.text().splitlines()).isprintable()


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [("utf-8", "Łöw → 5 €"), ("cp1252", r"\u0141öw -> 5 €"), ("cp850", r"\u0141öw -> 5 EUR")],
)
def test_a_console_gets_what_it_can_print(monkeypatch, encoding, shown):
    monkeypatch.setattr(sys, "stdout", terminal := Terminal(encoding))
    with guarded():
        print("Łöw → 5 €")
        show_table("Title", ["name", "x"], [["Łöw → 5 €", "1"], ["two\nlines", "2"]])
    first, *_, row, next_row = terminal.text().splitlines()
    assert first == shown
    assert row.startswith(shown)
    assert next_row.startswith(r"two\nlines")
    assert len(row) == len(next_row)
