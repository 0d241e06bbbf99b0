"""Explanations as a workbook or as one flat table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa

from barwert.engine.reserves.explanation import Explanation
from barwert.io.writing.export import check_suffix, open_workbook, write_sheet, write_table


def is_money(column: str) -> bool:
    """Whether a column of a derivation holds amounts, not rates or factors."""
    amount = column.startswith("pv_") or column.endswith("_benefit")
    return amount or column in ("obligation", "service_cost")


def _figures(promises: Sequence[Explanation]) -> pa.Table:
    return pa.Table.from_pylist(
        [
            {"id": promise.id, "plan": promise.plan, "measure": name, **derived.figures._asdict()}
            for promise in promises
            for name, derived in promise.measures.items()
        ]
    )


def _rules(promises: Sequence[Explanation]) -> pa.Table:
    rows = []
    for promise in promises:
        by_measure = {name: derived.rules for name, derived in promise.measures.items()}
        for name, rules in {"all": promise.rules, **by_measure}.items():
            keys = {"id": promise.id, "plan": promise.plan, "measure": name, "part": "rules"}
            rows += [{**keys, "line": rule.topic, "text": rule.text} for rule in rules]
    return pa.Table.from_pylist(rows)


def _tables(promises: Sequence[Explanation]) -> Iterator[tuple[dict[str, str], pa.Table]]:
    for promise in promises:
        for name, derived in promise.measures.items():
            for part in ("financing", "terms", "years"):
                if (table := getattr(derived, part)) is not None:
                    keys = {"id": promise.id, "plan": promise.plan, "measure": name, "part": part}
                    yield keys, table


def _as_texts(table: pa.Table, names: set[str]) -> pa.Table:
    """A term may be a number in one of the person's plans and a text in another."""
    fields = (f.with_type(pa.string()) if f.name in names else f for f in table.schema)
    return table.cast(pa.schema(fields))


def write_explanations(promises: Sequence[Explanation], path: Path) -> None:
    """Write a sheet for each table, or for CSV and Parquet all tables one below the other."""
    notice = promises[0].notice
    if check_suffix(path) != ".xlsx":
        tables, order = [_rules(promises)], list[str]()
        terms = (table for keys, table in _tables(promises) if keys["part"] == "terms")
        worded = {f"term_{f.name}" for t in terms for f in t.schema if f.type == pa.string()}
        for keys, table in _tables(promises):
            if keys["part"] == "terms":  # a term may have any name, such as "text" or "part"
                names = (f"term_{name}" for name in table.column_names[3:])
                table = table.rename_columns(["line", "year", "age", *names])
                table = _as_texts(table, worded)
            for place, (name, key) in enumerate(keys.items()):
                table = table.add_column(place, name, pa.repeat(key, len(table)))
            tables.append(table)
            place = len(order)  # a new column goes before the next one that is known
            for name in reversed(table.column_names):
                if name not in order:
                    order.insert(place, name)
                place = order.index(name)
        flat = pa.concat_tables(tables, promote_options="permissive")
        write_table(flat.select([*order, "text"]), path, note=notice)
        return
    sheets = [("figures", _figures(promises)), ("rules", _rules(promises).drop_columns("part"))]
    for keys, table in _tables(promises):
        name = f"{keys['measure']} {keys['part']}".removesuffix(" years")
        sheets.append((f"{name} {keys['plan']}" if promises[1:] else name, table))
    title = f"Id {promises[0].id}. {notice or ''}".strip()
    with open_workbook(path) as workbook:
        for name, table in sheets:
            numbers = (field.name for field in table.schema if pa.types.is_floating(field.type))
            formats = {column: "#,##0.00" if is_money(column) else "0.000000" for column in numbers}
            write_sheet(workbook, name, table, formats=formats, title=title)
