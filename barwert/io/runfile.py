"""Read a run file, and the tables that it names."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run
from barwert.io.tables.files import table_from_setting, turnover_from_setting
from barwert.io.typed_numbers import doubtful_numbers

MAX_BYTES = 16 << 20
#: Begins a comment on a setting that nobody has confirmed.
MARK = "# CHECK:"
#: TOML's four kinds of string, and its comments.
_TEXT = re.compile(
    r'"""(?:[^\\]|\\.)*?"{3,5}|"(?:[^"\\]|\\.)*+"|' r"'''.*?'{3,5}|'[^']*'|#[^\n]*", re.DOTALL
)


def _monthly_rates(value: object, folder: Path) -> tuple[Any, list[Path]]:
    from barwert.io.tables.monthly_rates import monthly_rates_from_setting

    return monthly_rates_from_setting(value, folder)


#: Keys that name a file to load, in whichever section they stand.
_LOADERS = {
    "table": table_from_setting,
    "previous_table": table_from_setting,
    "turnover": turnover_from_setting,
    "monthly_rates": _monthly_rates,
}
#: Sections whose keys are the user's own names.
_NAMED = ("plans", "columns", "reading", "entities")
#: An amount with one point before three digits: 25.000 is 25 in TOML, and rarely meant so.
_GROUPED = re.compile(
    r"^[^#\n]*?\b(\w*assets|assets_cost|benefits_paid|\w*ceiling|minimum|maximum|salary|pension"
    r"|contributions?|price|reference_amount)"
    r"[ \t]*=[ \t]*([1-9]\d{0,2}\.\d{3})(?![\deE_])",
    re.MULTILINE,
)
#: What a line that is not TOML may look like, and how to write it.
_ADVICE = (
    (r"^\s*\[", 'Name each section once, in quotes if it has spaces or umlauts: [plans."VO 95"]'),
    (r"[„“”‚‘’]", 'Use plain quotes: "census.csv"'),
    (r"\\", 'Write / between folders: "data/census.csv"'),
    (r"=\s*\d\d?[./]\d\d?[./]\d{4}\b", "Write dates as 2026-12-31"),
    (r"=\s*[-.\d]", "Write numbers as 25000 or 0.023, and rates as fractions: 0.02 is 2 %"),
    (r"=\s*(?i:true|false|wahr|falsch|ja|nein)\b", "Write true or false"),
    (r"=", 'Write text and paths in quotes: "data/census.csv"'),
)


def load_run(path: str | os.PathLike[str]) -> Run:
    """Read and check a run file. Paths in it are relative to it; the census is not opened yet."""
    path = Path(path)
    (text, settings), files = read_run_file(path), [path]
    _load_files(settings, path.parent, files, {})
    if isinstance(census := settings.get("census"), str):
        settings["census"] = path.parent / census
    elif isinstance(census, list):
        settings["census"] = [path.parent / n if isinstance(n, str) else n for n in census]
    section = settings.get("simulation")
    if isinstance(section, dict) and isinstance(section.get("scenario_file"), str):
        section["scenario_file"] = path.parent / section["scenario_file"]
    try:
        run = Run(**settings)
    except InputError as error:
        lines = str(error).splitlines()
        listed = f" {lines[0]}" if len(lines) == 1 else "".join(f"\n  {line}" for line in lines)
        raise InputError(f"{path}:{listed}") from None
    run._files = tuple(dict.fromkeys(files))
    run._marked = marked_lines(text)
    run._doubts = doubtful_numbers(text)
    return run


def marked_lines(text: str) -> tuple[int, ...]:
    """The numbers of the lines that have a comment which begins with the mark."""
    bare = _TEXT.sub(lambda found: "#" if found[0].startswith(MARK) else _blanked(found), text)
    return tuple(number for number, line in enumerate(bare.split("\n"), 1) if "#" in line)


def _blanked(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n")


def read_run_file(path: Path) -> tuple[str, dict[str, Any]]:
    """A run file's text, and its settings before any check."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        if os.path.isdir(path):  # noqa: PTH112 (Path raises on a long name)
            raise InputError(f"{path}: is a folder; name the run file in it") from None
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: is larger than {MAX_BYTES >> 20} MB; is it the run file?")
    if content.startswith((b"PK\x03\x04", b"PAR1")) or path.suffix.lower() in (".csv", ".tsv"):
        raise InputError(
            f"{path}: is a table, not a run file. Name the run file first and a census after "
            "--census; `barwert init` writes a run file for a census"
        )
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeError:
        text = content.decode("cp1252", "replace")
    try:
        settings = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid TOML: {error}{_advice(text, error)}") from None
    if grouped := _GROUPED.search(_TEXT.sub(_blanked, text)):
        name, number = grouped.groups()
        raise InputError(
            f"{path}: {name} = {number} is ambiguous, since the point is a decimal mark here; "
            f"write {number.replace('.', '')}, or {number}0 for the fraction"
        )
    return text, settings


def _advice(text: str, error: Exception) -> str:
    """The line that the parser stopped in, and how it is probably meant."""
    if not (place := re.search(r"at line (\d+)", str(error))):
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()[:100]
    code = line.partition("#")[0]
    advice = [advice for pattern, advice in _ADVICE if re.search(pattern, code)]
    return "\n  ".join(["", "".join(filter(str.isprintable, line)), *advice[:1]])


def _load_files(section: Any, folder: Path, files: list[Path], loaded: dict[str, Any]) -> None:
    """Replace file names by what the files hold, reading each file once."""
    if isinstance(section, list):
        for item in section:
            _load_files(item, folder, files, loaded)
    if not isinstance(section, dict):
        return
    for key, value in section.items():
        if key in ("scenarios", "variants") and isinstance(value, dict):  # one may be "turnover"
            _load_files(list(value.values()), folder, files, loaded)
        elif key in _LOADERS and isinstance(value, str | dict):
            if (known := f"{key} {value!r}") not in loaded:
                loaded[known], sources = _LOADERS[key](value, folder)
                files += sources
            section[key] = loaded[known]
        elif key not in _NAMED:
            _load_files(value, folder, files, loaded)
