"""What commands show on the terminal.

Ids, names and headers come from files, and a terminal would obey the control characters in them.
Every command therefore prints through :func:`guarded`. Only this module writes past it, for styles.
"""

import errno
import io
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

#: The bar appears once a run has taken this many seconds.
_PATIENCE = 2.0
#: Control characters but the line feed, and those that break a line or turn its direction.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")
#: For a console that lacks these characters.
_SPELLED = {"→": "->", "←": "<-", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "…": "...", "€": "EUR"}


def _escaped(character: str) -> str:
    return character.encode("unicode_escape").decode()


def _shown(text: str, stream: TextIO) -> str:
    """The text with an escape such as ``\\x1b`` for what this stream must not or cannot take."""
    encoding = stream.encoding or "utf-8"

    def spelled(match: re.Match[str]) -> str:
        if match[0].encode(encoding, "ignore").decode(encoding):
            return match[0]
        return _SPELLED.get(match[0]) or _escaped(match[0])

    return _BEYOND_ASCII.sub(spelled, _CONTROL.sub(lambda match: _escaped(match[0]), text))


class _Guard(io.TextIOBase):
    """Passes text on to a stream. It is no terminal, so that libraries add no styles."""

    def __init__(self, stream: TextIO):
        self.stream = stream

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return self.stream.encoding

    def write(self, text: str) -> int:
        self.stream.write(_shown(text, self.stream))
        return len(text)

    def flush(self) -> None:
        self.stream.flush()

    def close(self) -> None:
        """The stream is not the guard's to close."""


def _unguarded(stream: Any) -> TextIO:
    return stream.stream if isinstance(stream, _Guard) else stream


@contextmanager
def guarded() -> Iterator[None]:
    """Keep control characters out of all that is printed, logged or warned meanwhile."""
    out, errors = (cast(TextIO, _Guard(_unguarded(stream))) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(errors):
        yield


def one_line(text: object) -> str:
    """The text with its line feeds written out, so that it cannot pass for further lines."""
    return str(text).replace("\n", _escaped("\n"))


def amount(value: float) -> str:
    """Money to the cent."""
    return f"{round(value, 2) + 0.0:,.2f}"


def typed(path: object) -> str:
    """A path as it is typed in a command."""
    return f'"{path}"' if " " in str(path) else str(path)


def show_table(
    title: str,
    headers: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    total: Sequence[str] | None = None,
    text_columns: int = 1,
) -> None:
    """Print a table whose first columns are text and whose others are figures. Nothing is cut."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    stream = _unguarded(sys.stdout)

    def text(cell: str, style: str = "") -> Text:
        return Text(_shown(cell, stream), style)

    table = Table(box=box.SIMPLE, show_edge=False, pad_edge=False, show_footer=total is not None)
    for index, header in enumerate(headers):
        footer = text(total[index] if total else "")
        table.add_column(text(header), footer, justify="left" if index < text_columns else "right")
    for row in rows:
        table.add_row(*(text(one_line(cell)) for cell in row))

    class Screen(Console):
        def on_broken_pipe(self) -> None:
            """As under ``| head``: the command line ends quietly on this error."""
            raise BrokenPipeError(errno.EPIPE, "the reader has gone")

    console = Screen(file=stream, width=10_000)
    console.print(text(f"\n{one_line(title)}", "bold"))
    console.print(table)


def show_folder(out: object, rejected: str | None = None) -> None:
    """Say where the results are. ``rejected`` names the file of rejected rows, if there are any."""
    print(f"Results are in {out}" + (f", the rejected rows in {rejected}." if rejected else "."))


def show_warnings(warnings: Iterable[object], notice: str | None = None) -> None:
    """Print the result's notice, and then each warning to standard error."""
    if notice:
        print(notice)
    sys.stdout.flush()
    for warning in warnings:
        print(f"Warning: {one_line(warning)}", file=sys.stderr)


@contextmanager
def progress_bar(task: str = "Valuing") -> Iterator[Callable[[int, int | None], None]]:
    """Yield a function to report rows done. Short runs and redirected output show nothing."""
    started = time.monotonic()
    bars: list[Any] = []
    stream = _unguarded(sys.stderr)

    def update(done: int, expected: int | None) -> None:
        if not bars and stream.isatty() and time.monotonic() - started > _PATIENCE:
            from rich.console import Console
            from rich.progress import Progress

            # Left to redirect, the bar would carry what is printed past the guard.
            options: dict[str, Any] = {"redirect_stdout": False, "redirect_stderr": False}
            bars.append(Progress(console=Console(file=stream), transient=True, **options))
            bars[0].add_task(task)
            bars[0].start()
        for bar in bars:
            bar.update(bar.task_ids[0], completed=done, total=expected and max(expected, done))

    try:
        yield update
    finally:
        for bar in bars:
            bar.stop()
