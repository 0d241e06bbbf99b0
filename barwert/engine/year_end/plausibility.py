"""Whether a census's amounts and a run's rates are of a likely size, and if not, why.

Columns are judged by their medians in a sample: by themselves, against each other, and against
last year's. An amount that cannot be meant is refused; one that is merely unusual is a warning.
So is a text in a formula that no cell has, and a formula that gives many times the pay.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from barwert.engine.census.checks import MONTHLY_SALARY, TINY_RATE
from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import EXAMPLES
from barwert.engine.census.schema import AmountColumn, Batch
from barwert.engine.closing.last_year import previous_column
from barwert.engine.common.errors import InputError
from barwert.engine.promises.cells import ComparedTexts
from barwert.engine.settings.run import Run
from barwert.engine.year_end.batch import BatchResult
from barwert.engine.year_end.formula_sizes import FormulaSizes
from barwert.kernels.layout import Floats
from barwert.messages import say

#: The sample takes so many evenly spread stretches of so many rows from each batch.
_STRETCHES, _ROWS = 16, 256
#: Fewer amounts than this say nothing of their column.
_FEW = 3
#: These are promised as a part of the pension, so that one member's proportion tells.
_PARTS = ("spouse_pension", "disability_pension")
#: For a yearly median from one limit to the other: the likely cause, and whether it is refused.
_IMPLAUSIBLE = {
    "salary": (
        (0, 400, "looks_thousands", True),
        (400, 0.8 * MONTHLY_SALARY, "looks_monthly", True),
        (300_000, 1.5e6, "looks_yearly", False),
        (1.5e6, np.inf, "looks_cents", True),
    ),
    "pension": (
        (0, 40, "looks_thousands", True),
        (40, 1_500, "looks_monthly", False),
        (72_000, 200_000, "looks_yearly", False),
        (200_000, 500_000, "looks_cents", False),
        (500_000, np.inf, "looks_cents", True),
    ),
}
#: The currencies in which those limits hold.
_CURRENCIES = ("EUR", "€", "CHF", "USD", "GBP")
#: A column, another, and the least and greatest usual ratio of the two.
_PROPORTIONS = (
    ("pension", "salary", 0.002, 1.1),
    ("spouse_pension", "pension", 0.1, 3),
    ("disability_pension", "pension", 0.1, 6),
    ("contribution", "salary", 0.001, 0.6),
    ("ceiling", "salary", 0.2, 10),
)
#: The factor by which amounts are off under each cause.
_FACTORS = {
    "looks_monthly": 1 / 12,
    "looks_yearly": 12,
    "looks_thousands": 1e-3,
    "looks_cents": 100,
}
#: A member's amount rarely moves by this factor in a year, nor a whole column by the next.
_LEAP, _DRIFT = 5, 1.5
_HIGH_RATE = 0.12


class Plausibility:
    """A sink that keeps what the judgement needs."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._needs_salaries = any(plan.base != "pension" for plan in run.plans.values())
        self.start()

    def start(self) -> None:
        """Forget the members so far."""
        self._samples: defaultdict[tuple[str, str], list[Floats]] = defaultdict(list)
        self._leaps: defaultdict[str, list[pa.Array]] = defaultdict(list)
        self._texts = ComparedTexts(self._run)
        self._sizes = FormulaSizes(self._run)

    def add(self, result: BatchResult) -> None:
        """Take a batch's sound rows."""
        if not len(cells := result.census):
            return
        self._sizes.add(result)
        has_last_year = previous_column("status") in cells.schema.names
        if has_last_year or self._texts.pending:
            whole = self._columns(cells)
            self._texts.strike(whole)
            if has_last_year:
                self._compare(whole)
        if len(cells) > _STRETCHES * _ROWS:
            starts = np.linspace(0, len(cells) - _ROWS, _STRETCHES).astype(int).tolist()
            cells = pa.concat_batches([cells.slice(start, _ROWS) for start in starts])
        census = self._columns(cells)
        yearly = census.of_plan(lambda plan: plan.form == "pension" and plan.base != "vectors")
        promised = yearly & census.active & census.of_plan(lambda plan: plan.base == "pension")
        drawn = yearly & census.in_payment
        pension = np.where(promised | (yearly & ~census.active), census.number("pension"), np.nan)
        self._keep("salary", "active members", census.number("salary")[census.active])
        self._keep("pension", "all members", pension)
        self._keep("pension", "active members", pension[promised])
        self._keep("pension", "pensioners", pension[drawn])
        for column, other, _, _ in _PROPORTIONS:
            own, base = (pension if c == "pension" else census.number(c) for c in (column, other))
            with np.errstate(all="ignore"):
                self._keep(column, other, (own / base)[census.active | (other != "salary")])

    def _columns(self, cells: pa.RecordBatch) -> CensusColumns:
        return CensusColumns(self._run, Batch.of(cells))

    def _keep(self, column: str, aspect: str, values: Floats) -> None:
        self._samples[column, aspect].append(values[np.isfinite(values) & (values > 0)])

    def _compare(self, census: CensusColumns) -> None:
        rows = np.flatnonzero(census.number(previous_column("status")) == census.status)
        for column in ("salary", "pension"):
            with np.errstate(all="ignore"):
                ratios = (census.number(column) / census.number(previous_column(column)))[rows]
                leaps = np.abs(np.log(ratios))
            if column == "pension":  # an active member's may grow by design, unless it is promised
                grows = census.active & census.of_plan(lambda plan: plan.base != "pension")
                ratios[grows[rows]] = leaps[grows[rows]] = np.nan
            self._keep(column, "last year", ratios[:: 1 + ratios.size // (_STRETCHES * _ROWS)])
            if (far := rows[np.isfinite(leaps) & (leaps > np.log(_LEAP))]).size:
                self._leaps[column].append(census.batch.columns["id"].take(far))

    def _median(self, column: str, aspect: str) -> float:
        """NaN for too few values."""
        values = np.sort(np.concatenate([np.empty(0), *self._samples[column, aspect]]))
        enough = values.size >= (1 if column in _PARTS else _FEW)
        return float(values[values.size // 2]) if enough else np.nan

    def notes(self, amounts: Mapping[str, AmountColumn], source: str) -> list[str]:
        """The warnings, unless an amount is refused. ``amounts`` is what the reader knows."""
        client, notes = self._run.client, [*unlikely_rates(self._run), *self._texts.notes()]
        notes += self._sizes.notes()
        named = {column: amount for column, amount in amounts.items() if column in _IMPLAUSIBLE}
        currency = client.currency if client else "EUR"
        others = {amount.currency for amount in amounts.values()} - {"", currency}
        if currency.isalpha() and len(currency) == 3:
            notes += [say("other_currency", named=c, currency=currency) for c in sorted(others)]
        for column, amount in named.items():
            against = self._against_last_year(column, amount)
            usual = client is None or client.currency in _CURRENCIES
            notes += (self._by_size(column, amount, source) if usual else []) + against
        for column, other, least, most in _PROPORTIONS:
            ratio = self._median(column, other)
            if (ratio < least or ratio > most) and not any(amounts[column].settled):
                cause = _cause(ratio / (least * most) ** 0.5, column)
                headers = {"header": amounts[column].header, "other": amounts[other].header}
                notes.append(say("out_of_proportion", **headers, ratio=ratio, cause=cause))
        ratio = self._median("pension", "pensioners") / self._median("pension", "active members")
        if (ratio < 1 / 7 or ratio > 9) and not any(amounts["pension"].settled):
            notes.append(say("groups_differ", header=amounts["pension"].header, ratio=ratio))
        return notes

    def _by_size(self, column: str, amount: AmountColumn, source: str) -> list[str]:
        everyone = column == "pension"
        median = self._median(column, "all members" if everyone else "active members")
        own_name = amount.header == column
        period_settled, size_settled = amount.settled
        doubted = {
            "looks_monthly": not amount.has_period and not own_name,
            "looks_yearly": (amount.monthly or column == "salary") and not period_settled,
        }
        for least, most, cause, refused in _IMPLAUSIBLE[column]:
            if least <= median < most and doubted.get(cause, not size_settled):
                group = say("all_members" if everyone else "active_members")
                about = {"header": amount.header, "column": column, "group": group}
                note = say("implausible", **about, median=median, cause=say(cause, column=column))
                if refused and not own_name and (everyone or self._needs_salaries):
                    raise InputError(f"{source}: {note}")
                return [note]
        return []

    def _against_last_year(self, column: str, amount: AmountColumn) -> list[str]:
        ratio, header = self._median(column, "last year"), amount.header
        if ratio > _DRIFT or ratio < 1 / _DRIFT:
            return [
                say("unlike_last_year", header=header, ratio=ratio, cause=_cause(ratio, column))
            ]
        if not self._leaps[column]:
            return []
        ids = pa.concat_arrays(self._leaps[column])
        listed = ", ".join(ids[:EXAMPLES].to_pylist()) + ", …" * (len(ids) > EXAMPLES)
        return [
            say("members_unlike_last_year", header=header, factor=_LEAP, count=len(ids), ids=listed)
        ]


def _cause(factor: float, column: str) -> str:
    """The slip that puts amounts off by about this factor."""
    near = (cause for cause, off in _FACTORS.items() if 0.4 < factor / off < 2.5)
    return say(next(near, "looks_odd"), column=column)


def unlikely_rates(run: Run) -> Iterator[str]:
    """Warnings on rates of the run file that seem divided by 100 twice, or not often enough."""
    keys = ("interest", "interest_7y", "salary_trend", "pension_trend", "ceiling_trend")
    rates = {
        f"{name}.{key}": getattr(getattr(run, name), key, None)
        for name in ("hgb", "ifrs", "funding")
        for key in keys
    }
    if run.ifrs and run.ifrs.curve:
        rates["ifrs.curve"] = max((rate for _, rate in run.ifrs.curve), key=abs)
    for name, plan in run.plans.items():
        for key in (
            "guaranteed_increase",
            "increase_before_payment",
            "conversion_interest",
            "instalment_interest",
        ):
            rates[f"plans.{name}.{key}"] = getattr(plan, key, None)
    for key, rate in rates.items():
        if rate and abs(rate) < TINY_RATE:
            meant = {"meant": 1e4 * rate, "fraction": 100 * rate}
            yield say("tiny_setting", key=key, value=rate, percent=100 * rate, **meant)
        elif rate and rate > _HIGH_RATE:
            yield say("huge_setting", key=key, value=rate, percent=100 * rate)
