"""Charts as SVG. Their text stays text, so it can be searched and prints sharply."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from barwert.io.report.document import Chart
from barwert.io.report.language import Language, printable

_COLOURS = ("#1f3a5f", "#6f9bc4", "#2a8c82", "#d9a03f", "#a8574b", "#8b8f98")
_TOTAL, _RISE, _FALL, _INK = _COLOURS[0], _COLOURS[3], _COLOURS[2], "#39424e"
_BANDS = ("#dbe6f1", "#b0c8df", _COLOURS[1])
_WIDTH = 7.0
_NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
#: A chart of bars holds so many labels; the table beside it has the rest.
_MOST_BARS = 24
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "axes.edgecolor": "#9aa3ae",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "grid.color": "#e3e7ec",
    "legend.frameon": False,
    "ytick.left": False,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), _INK),
}


class Drawings:
    """The charts of one report. Each is drawn once, for both the page and the PDF."""

    def __init__(self, t: Language, notice: str):
        self._t, self._notice = t, notice
        self._drawn: dict[int, str] = {}

    def inline(self, chart: Chart) -> str:
        """For a page, whose font the text takes."""
        if id(chart) not in self._drawn:
            self._drawn[id(chart)] = _svg(self._t, chart, self._notice, len(self._drawn))
        return self._drawn[id(chart)]

    def standalone(self, chart: Chart, font: str, enlarged: float) -> str:
        """As a file of its own, in a font that is narrower than matplotlib's by that factor."""
        body = re.sub(
            r'(<text style="[^"]*?font-size: )([\d.]+)',
            lambda size: f"{size[1]}{float(size[2]) * enlarged:.2f}",
            self.inline(chart).removeprefix("<svg "),
        )
        return f'<svg {_NAMESPACES} font-family="{font}" {body}'


def _svg(t: Language, chart: Chart, notice: str, number: int) -> str:
    """Draw a chart. ``number`` keeps its ids apart from those of the page's other charts."""
    style = ["default", {**_STYLE, "svg.hashsalt": f"chart-{number}"}]
    with matplotlib.style.context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        # The browser or the typesetter draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure((_WIDTH, 2.7), layout="constrained")
        KINDS[chart.kind](t, chart, figure)
        if notice:
            figure.supxlabel(notice, x=0.995, ha="right", size=6.5, color="#8a5a00")
        text = io.StringIO()
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=blank)
    head, _, body = printable(text.getvalue()).partition("<svg ")[2].partition(">")
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r'(<text style="[^"]*?); font-family: [^;"]*', r"\1", body)
    return f"<svg {head[head.index('viewBox') :].partition(' xmlns')[0]}>{body}"


def _unit(t: Language, largest: float) -> tuple[float, str]:
    """The power of a thousand to count in, and its name."""
    power = next((power for power in (9, 6, 3) if largest >= 2 * 10**power), 0)
    return 10.0**power, t(f"unit.e{power}", currency=t.currency)


def _ticks(t: Language, suffix: str = "") -> FuncFormatter:
    def label(value: float, _: int) -> str:
        return t.digits(value, len(f"{value:.6f}".rstrip("0").partition(".")[2])) + suffix

    return FuncFormatter(label)


def _legend(figure: Figure, entries: int) -> None:
    columns = entries if entries <= 5 else 3
    figure.legend(loc="outside upper right", ncols=columns, handlelength=1, columnspacing=1.2)


def _labels(axes: Axes, labels: Sequence[str]) -> None:
    short = [textwrap.fill(printable(label), 42, max_lines=2, placeholder="…") for label in labels]
    axes.set_yticks(range(len(labels)), short)
    axes.set_ylim(len(labels) - 0.4, -0.6)


def _over_time(t: Language, chart: Chart, figure: Figure) -> None:
    axes, x = figure.subplots(), np.array(chart.x, float)
    values = np.array(list(chart.series.values()), float)
    stacked = chart.kind == "columns"
    size, unit = 1.0, t("column.persons")
    if chart.unit == "amount":
        size, unit = _unit(t, np.abs(values.sum(axis=0) if stacked else values).max())
    # One outline for each series, falling to its base between columns, keeps the file small.
    edges, below = np.column_stack([x - 0.42, x + 0.42]).ravel(), np.zeros(2 * x.size - 1)
    for index, (name, own) in enumerate(zip(chart.series, values / size, strict=True)):
        colour = _COLOURS[index % len(_COLOURS)]
        if stacked:
            above = below + np.column_stack([own, 0 * own]).ravel()[:-1]
            axes.stairs(above, edges, baseline=below, fill=True, color=colour, lw=0, label=name)
            below = above
        else:
            axes.plot(x, own, color=colour, label=name)
    low, high = values.min() / size, (values.sum(axis=0) if stacked else values).max() / size
    # Lines that lie close together could not be told apart on an axis from 0.
    close = not stacked and high / 2 < low < 0.999 * high
    _year_axes(t, chart, axes, unit, low if close else min(low, 0), max(high, 0))
    _legend(figure, len(values))


def _year_axes(t: Language, chart: Chart, axes: Axes, unit: str, low: float, high: float) -> None:
    """The vertical axis runs from a label at or below ``low`` to one at or above ``high``."""
    axes.set(xlabel=chart.x_label, ylabel=unit, xlim=(chart.x[0] - 1, chart.x[-1] + 1))
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
    locator = MaxNLocator(6, integer=chart.unit == "heads", steps=[1, 2, 5, 10])
    ticks = locator.tick_values(low, high if high > low else low + 1)
    axes.set_yticks(ticks)
    axes.set_ylim(ticks[0], ticks[-1] + 0.01 * (ticks[-1] - ticks[0]))
    axes.yaxis.set_major_formatter(_ticks(t))
    axes.grid(axis="y")


def _fan(t: Language, chart: Chart, figure: Figure) -> None:
    """The series are rising quantiles around the median, and then the mean."""
    axes, (*names, mean) = figure.subplots(), chart.series
    values = np.array(list(chart.series.values()), float)
    (size, unit), middle = _unit(t, values.max()), len(names) // 2
    for low, colour in zip(range(middle), _BANDS, strict=False):
        label = t("simulation.band", low=names[low], high=names[-1 - low])
        edges = values[low] / size, values[-2 - low] / size
        axes.fill_between(chart.x, *edges, color=colour, lw=0, label=label)
    axes.plot(chart.x, values[middle] / size, color=_TOTAL, lw=1, label=t("simulation.median"))
    axes.plot(chart.x, values[-1] / size, color=_RISE, lw=1, ls="--", label=mean)
    _year_axes(t, chart, axes, unit, 0, values.max() / size)
    _legend(figure, middle + 2)


def _histogram(t: Language, chart: Chart, figure: Figure) -> None:
    """``x`` has the edges, the first series the shares, and each other one an amount to mark."""
    axes, ((name, shares), *marks) = figure.subplots(), chart.series.items()
    size, unit = _unit(t, chart.x[-1])
    axes.stairs(100 * np.array(shares), np.array(chart.x) / size, fill=True, color=_COLOURS[1])
    for (label, (amount,)), colour in zip(marks, (_TOTAL, _RISE), strict=True):
        axes.axvline(amount / size, color=colour, lw=1.4, label=label)
    axes.set(xlabel=unit, ylabel=name)
    axes.xaxis.set_major_formatter(_ticks(t))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(_ticks(t, "\xa0%"))
    axes.grid(axis="y")
    _legend(figure, len(marks))


def _panels(figure: Figure, chart: Chart, rows: int) -> list[Axes]:
    figure.set_figheight(0.85 + 0.225 * rows)
    panels: list[Axes] = list(figure.subplots(1, len(chart.series), sharey=True, squeeze=False)[0])
    _labels(panels[0], chart.x[:rows])
    for axes, name in zip(panels, chart.series, strict=True):
        axes.set_title(name)
        axes.set_xticks([])
        axes.spines["bottom"].set_visible(False)
    return panels


def _write(axes: Axes, text: str, x: float, row: int, leftward: bool = False) -> None:
    offset, side = (-3, "right") if leftward else (3, "left")
    axes.annotate(
        text, (x, row), (offset, 0), textcoords="offset points", ha=side, va="center", size=7
    ).set_in_layout(False)


def _bars(t: Language, chart: Chart, figure: Figure) -> None:
    values = np.array(list(chart.series.values()), float)[:, :_MOST_BARS]
    reach = 1.3 * (np.nan_to_num(np.abs(values)).max() or 1)
    for axes, own in zip(_panels(figure, chart, values.shape[1]), values, strict=True):
        rows = np.flatnonzero(np.isfinite(own))
        axes.barh(rows, own[rows], 0.66, color=np.where(own[rows] > 0, _RISE, _FALL).tolist())
        axes.axvline(0, color=_INK, lw=0.6)
        axes.set_xlim(-reach, reach)
        for row in rows.tolist():
            _write(axes, t.figure(own[row] / 100, "percent", signed=True), 0, row, own[row] > 0)


def _waterfall(t: Language, chart: Chart, figure: Figure) -> None:
    values = np.array(list(chart.series.values()), float)
    size, unit = _unit(t, np.abs(values).max() / 5)
    for axes, own in zip(_panels(figure, chart, len(chart.x)), values / size, strict=True):
        levels = own[:-1].cumsum()
        span = np.ptp(levels) or abs(levels[0]) or 1
        floor = levels.min() - 0.35 * span
        starts, ends = np.array([floor, *levels[:-1], floor]), np.array([*levels, own[-1]])
        colours = [_TOTAL, *(_RISE if move > 0 else _FALL for move in own[1:-1]), _TOTAL]
        axes.barh(range(own.size), ends - starts, 0.66, starts, color=colours)
        rows = np.arange(levels.size)
        axes.vlines(levels, rows - 0.33, rows + 1.33, color=_INK, lw=0.4)
        axes.set_xlim(floor, levels.max() + (0.35 + 0.15 * len(values)) * span)
        axes.set_xlabel(unit, size=7)
        for row, value in enumerate(own.tolist()):
            sign = "+" * (0 < row < levels.size and value >= 0.005)
            _write(axes, sign + t.digits(value, 2), max(starts[row], ends[row]), row)


#: What draws each kind of chart.
KINDS: dict[str, Callable[[Language, Chart, Figure], None]] = {
    "columns": _over_time,
    "lines": _over_time,
    "fan": _fan,
    "histogram": _histogram,
    "bars": _bars,
    "waterfall": _waterfall,
}
