"""What commands show on the terminal."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

#: The bar appears once a run has taken this many seconds.
_PATIENCE = 2.0


def amount(value: float) -> str:
    """Money to the cent."""
    return f"{round(value, 2) + 0.0:,.2f}"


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

    table = Table(box=box.SIMPLE, show_edge=False, pad_edge=False, show_footer=total is not None)
    for index, header in enumerate(headers):
        footer = Text(total[index] if total else "")
        table.add_column(Text(header), footer, justify="left" if index < text_columns else "right")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=10_000)
    console.print(Text(f"\n{title}", style="bold"))
    console.print(table)


def show_warnings(warnings: Iterable[object]) -> None:
    """Print each warning to standard error."""
    sys.stdout.flush()
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


@contextmanager
def progress_bar(task: str = "Valuing") -> Iterator[Callable[[int, int | None], None]]:
    """Yield a function to report rows done. Short runs and redirected output show nothing."""
    started = time.monotonic()
    bars: list[Any] = []

    def update(done: int, expected: int | None) -> None:
        if not bars and sys.stderr.isatty() and time.monotonic() - started > _PATIENCE:
            from rich.console import Console
            from rich.progress import Progress

            bars.append(Progress(console=Console(stderr=True), transient=True))
            bars[0].add_task(task)
            bars[0].start()
        for bar in bars:
            bar.update(bar.task_ids[0], completed=done, total=expected and max(expected, done))

    try:
        yield update
    finally:
        for bar in bars:
            bar.stop()
