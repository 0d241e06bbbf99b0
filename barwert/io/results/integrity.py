"""Whether a results folder can be trusted.

A folder of release 0.1.0 has no checksums. It states most facts twice, and these must agree.
"""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from barwert.io.results import stored_run
from barwert.io.results.checksums import CHECKSUMS, blaming, check_checksums
from barwert.io.results.folder import CASHFLOWS, MEMBERS
from barwert.io.results.summary import SUMMARY, read_summary
from barwert.io.writing.atomic import recover_folder

Summary = Mapping[str, Any]
#: What is compared, as one place states it and as the other does.
Pairs = Iterator[tuple[str, Any, Any]]


def check_results(folder: Path) -> None:
    """Raise unless the year-end run in this folder, if it has one, is as barwert wrote it."""
    recover_folder(folder)
    if not (folder / SUMMARY).exists():
        return
    summary = read_summary(folder)
    if "checksums" in summary or (folder / CHECKSUMS).exists():
        check_checksums(folder)
        return
    stored_run.restore_run(folder)
    with blaming(folder / stored_run.SETTINGS):
        text = (folder / stored_run.SETTINGS).read_text(encoding="utf-8")
        settings = json.loads(text, object_hook=stored_run.as_in_summary)
        stated = json.loads(
            json.dumps(summary.get("assumptions")), object_hook=stored_run.as_in_summary
        )
        if settings != stated or settings["date"] != summary.get("date"):
            raise ValueError(f"its settings are not those in {SUMMARY}")
    for name, pairs in ((SUMMARY, _totals), (MEMBERS, _members), (CASHFLOWS, _cash_flows)):
        with blaming(folder / name):
            for what, first, second in pairs(folder / name, summary):
                if not np.allclose(first, second, rtol=1e-11, atol=0.004):
                    raise ValueError(f"its {what} do not add up to the totals in {SUMMARY}")


def _totals(_: Path, summary: Summary) -> Pairs:
    yield "head counts", sum(summary["head_counts"].values()), summary["members"]
    for measure, expense in summary["expense"].items():
        totals = summary["totals"][measure]
        for figure in totals:
            by_status = (group[measure][figure] for group in summary["totals_by"]["status"])
            yield "groups", sum(by_status), totals[figure]
        cost = totals["service_cost"] + expense["interest_cost"]
        closing = totals["obligation"] + cost - expense["benefit_payments"]
        yield "expenses", [cost, closing], [expense["total"], expense["expected_closing"]]
        section = summary["assumptions"][measure.removesuffix("7")]
        if (rate := section.get("interest_7y" if measure == "hgb7" else "interest")) is not None:
            yield "rates", 1e6 * rate, 1e6 * expense["interest_rate"]  # as interest on a million
    for measure, books in summary["books"].items():
        totals = summary["totals"][measure]
        same = totals | dict.fromkeys(("teilwert", "reserve"), totals["obligation"])
        if measure == "hgb":
            left_out = summary["assumptions"]["hgb"].get("before_1987") == "left_out"
            same["recognised"] = totals["obligation"] - left_out * totals.get("before_1987", 0)
        assets = summary["assumptions"][measure].get("assets", 0)
        net = same.get("recognised", totals["obligation"]) - assets
        same |= {"assets": assets, "provision": max(net, 0), "net_liability": net}
        for figure in same.keys() & books.keys():
            yield "books", books[figure], same[figure]
    for measure, found in summary.get("reconciliation", {}).items():
        closing = found["opening"] + sum(found["movements"].values())
        yield "movements", [closing, found["closing"]], summary["totals"][measure]["obligation"]


def _members(path: Path, summary: Summary) -> Pairs:
    with pq.ParquetFile(path, read_dictionary=["status", "plan"]) as file:

        def column(name: str) -> pa.Array:
            return file.read([name])[name].combine_chunks()

        yield "members", file.metadata.num_rows, summary["members"]
        groups = []
        for key in ("status", "plan"):
            words, stated = column(key), summary["totals_by"][key]
            order = [words.dictionary.to_pylist().index(group["group"]) for group in stated]
            codes = words.indices.to_numpy()
            groups.append((codes, order, stated))
            yield "members", np.bincount(codes)[order], [group["members"] for group in stated]
        for measure, totals in summary["totals"].items():
            for figure, total in totals.items():
                values = column(f"{measure}_{figure}").to_numpy()
                yield "members", values.sum(), total
                for codes, order, stated in groups:
                    sums = np.bincount(codes, values)[order]
                    yield "members", sums, [group[measure][figure] for group in stated]


def _cash_flows(path: Path, summary: Summary) -> Pairs:
    with pq.ParquetFile(path) as file:
        table = file.read()
    flows = {name: table[name].to_numpy() for name in table.column_names}
    # Securities can lift an obligation above the value of the promised payments.
    linked = any(plan["securities_linked"] for plan in summary["assumptions"]["plans"].values())
    for measure, totals in summary["totals"].items():
        own = {name: values[flows["measure"] == measure] for name, values in flows.items()}
        maturity = summary["maturity"][measure]
        stated = [*maturity["payments"], maturity["later_payments"]]
        years = own["year"].clip(max=len(stated) - 1)
        yield "payments", np.bincount(years, own["payments"], len(stated)), stated
        value = own["present_value"].sum()
        timed = own["present_value"] @ own["time"]
        yield "present values", timed, value * maturity.get("duration", 0)
        if not linked:
            both = totals["obligation"], totals["pv_benefits"]
            yield "present values", value, min(both, key=lambda total: abs(total - value))
