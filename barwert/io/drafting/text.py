"""Values and comments as TOML in which a user's text stays text."""

import datetime
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from barwert.engine.common.errors import InputError
from barwert.io.runfile import MARK


def _printable(text: str) -> str:
    def escaped(code: int) -> str:
        return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"

    return "".join(c if c.isprintable() else escaped(ord(c)) for c in text)


def toml_value(value: Any) -> str:
    """One line of TOML 1.0. tomlkit writes escapes of TOML 1.1, which tomllib may not read."""
    if isinstance(value, dict):
        return "{ " + ", ".join(setting(key, item) for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, int | float | datetime.date):
        return str(value).lower()
    return '"' + _printable(re.sub(r'["\\]', r"\\\g<0>", value)) + '"'


def toml_key(name: str) -> str:
    """A key, in quotes where it needs them."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)


def setting(key: str, value: Any) -> str:
    """``key = value``."""
    return f"{toml_key(key)} = {toml_value(value)}"


def comment(text: str) -> str:
    """A comment of one line."""
    return f"# {_printable(text)}".rstrip()


def mark(check: str) -> str:
    """The comment that makes every run warn until its user deletes it."""
    return f"{MARK} {_printable(check)}"


def path_from(run_file: Path, path: Path) -> str:
    """How a run file names a file: relative to itself, unless they share only the root."""
    folder, target = run_file.parent.resolve(), path.parent.resolve() / path.name
    near = folder.parts[:2] == target.parts[:2]
    name = Path(os.path.relpath(target, folder) if near else target).as_posix()
    if re.search(r"[\ud800-\udfff]", name):
        raise InputError(f"{path}: has a name that is not valid Unicode; rename it")
    return name


def census_from(run_file: Path, paths: Sequence[Path]) -> str | list[str]:
    """The value of ``census`` for one file or several."""
    names = [path_from(run_file, path) for path in paths]
    return names if names[1:] else names[0]
