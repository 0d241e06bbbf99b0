"""Read a run file, and the tables that it names."""

import os
import tomllib
from pathlib import Path
from typing import Any

from barwert.engine.errors import InputError
from barwert.engine.settings.run import Run
from barwert.io.tables.files import table_from_setting, turnover_from_setting

MAX_BYTES = 16 << 20
#: Keys that name a file to load, in whichever section they stand.
_LOADERS = {
    "table": table_from_setting,
    "previous_table": table_from_setting,
    "turnover": turnover_from_setting,
}
#: Sections whose keys are the user's own names.
_NAMED = ("plans", "columns", "reading")


def load_run(path: str | os.PathLike[str]) -> Run:
    """Read and check a run file. Paths in it are relative to it; the census is not opened yet."""
    path = Path(path)
    settings, files = _parse(path), [path]
    _load_files(settings, path.parent, files, {})
    if isinstance(census := settings.get("census"), str):
        settings["census"] = path.parent / census
    try:
        run = Run(**settings)
    except InputError as error:
        lines = str(error).splitlines()
        listed = f" {lines[0]}" if len(lines) == 1 else "".join(f"\n  {line}" for line in lines)
        raise InputError(f"{path}:{listed}") from None
    run._files = tuple(dict.fromkeys(files))
    return run


def _parse(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path}: is larger than {MAX_BYTES >> 20} MB; is it the run file?")
    try:
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
    except UnicodeError:
        text = content.decode("cp1252", "replace")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}. Write numbers as 0.02, dates as 2026-12-31, "
            'and text and paths in quotes, with / between folders: "data/census.csv"'
        ) from None


def _load_files(section: Any, folder: Path, files: list[Path], loaded: dict[str, Any]) -> None:
    """Replace file names by what the files hold, reading each file once."""
    if isinstance(section, list):
        for item in section:
            _load_files(item, folder, files, loaded)
    if not isinstance(section, dict):
        return
    for key, value in section.items():
        if key == "scenarios" and isinstance(value, dict):  # a scenario may be called "turnover"
            _load_files(list(value.values()), folder, files, loaded)
        elif key in _LOADERS and isinstance(value, str | dict):
            if (known := f"{key} {value!r}") not in loaded:
                loaded[known], sources = _LOADERS[key](value, folder)
                files += sources
            section[key] = loaded[known]
        elif key not in _NAMED:
            _load_files(value, folder, files, loaded)
