"""Lay labelled values out in rows and columns, as papers do."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from ..errors import unknown
from .document import Entry, Span, Table

Key = tuple[str, ...]
WIDEST = 12  # columns, beyond which lines are stacked and blocks go one under another


class Item(NamedTuple):
    """One place in a table. It has an entry for each line, such as the paper's and ours."""

    labels: Mapping[str, str]
    entries: Sequence[Entry]


def pivot(
    items: Sequence[Item],
    rows: Sequence[str],
    columns: Sequence[str],
    *,
    lines: Sequence[str] = ("",),
    beside: str | None = None,
    names: Mapping[str, str] | None = None,
) -> list[Table]:
    """`beside` splits the items into blocks, set side by side if they fit."""
    known = list(dict.fromkeys(key for item in items for key in item.labels))
    for key in (*rows, *columns, *filter(None, [beside])):
        if key not in known:
            raise unknown("column in 'table':", key, known)

    def name(text: str, key: str = "") -> str:
        return (names or {}).get(f"{key}={text}", (names or {}).get(text, text))

    # Values must never share a place, so whatever else tells them apart joins the rows.
    rows = list(rows)
    for key in known:
        used = [*rows, *columns, *filter(None, [beside])]
        if len(_distinct(items, [*used, key])) > len(_distinct(items, used)):
            rows.append(key)

    tables = []
    for (block,) in _distinct(items, [beside or ""]):
        own = [item for item in items if item.labels.get(beside or "", "") == block]
        tables.append(_block(own, rows, columns, lines, name))
        tables[-1].caption = name(f"{beside} = {block}" if beside else "")
        if beside and names and f"{beside}={block}" in names:
            tables[-1].caption = name(block, beside)
    if len(tables) > 1 and sum(table.width for table in tables) <= WIDEST:
        return [_side_by_side(tables)]
    return tables


def _distinct(items: Sequence[Item], keys: Sequence[str]) -> list[Key]:
    """Label combinations, nested by key, each level in the order of first appearance."""
    found = list(dict.fromkeys(tuple(item.labels.get(key, "") for key in keys) for item in items))
    first: dict[Key, int] = {}
    for combination in found:
        for depth in range(len(keys)):
            first.setdefault(combination[: depth + 1], len(first))
    return sorted(found, key=lambda c: [first[c[: depth + 1]] for depth in range(len(keys))])


def _block(
    items: Sequence[Item],
    rows: Sequence[str],
    columns: Sequence[str],
    lines: Sequence[str],
    name: Callable[..., str],
) -> Table:
    row_keys, column_keys = _distinct(items, rows), _distinct(items, columns)
    at = {tuple(i.labels.get(key, "") for key in (*rows, *columns)): i.entries for i in items}
    stacked = len(lines) > 1 and len(rows) + len(column_keys) * len(lines) > WIDEST
    across = 1 if stacked else len(lines)
    stubs = [name(key) for key in rows] + [""] * stacked

    header = [
        [
            Span(_heading(key, prefix[-1], name), across * len(list(group)))
            for prefix, group in itertools.groupby(column[: depth + 1] for column in column_keys)
        ]
        for depth, key in enumerate(columns)
    ]
    if across > 1 or not header:
        header.append([Span(line) for _ in column_keys for line in lines[:across]])
    header = [[Span("")] * len(stubs) + line for line in header[:-1]] + [
        [*map(Span, stubs), *header[-1]]
    ]

    table = Table(header, [], len(stubs))
    previous: Key = ()
    grouped = len({key[:1] for key in row_keys}) * 2 < len(row_keys)
    for key in row_keys:
        same = next((i for i, text in enumerate(previous) if text != key[i]), 0)
        if previous and same == 0 and grouped:
            table.breaks.add(len(table.rows))
        labels = [Entry("" if i < same else name(text, rows[i])) for i, text in enumerate(key)]
        places = [at.get((*key, *column), [Entry("")] * len(lines)) for column in column_keys]
        if stacked:
            for position, line in enumerate(lines):
                shown = [Entry("")] * len(labels) if position else labels
                table.rows.append([*shown, Entry(line), *(place[position] for place in places)])
        else:
            table.keys.append(key)
            table.rows.append([*labels, *(entry for place in places for entry in place)])
        previous = key
    return table


def _heading(key: str, value: str, name: Callable[..., str]) -> str:
    """A number alone would not say what it is."""
    shown = name(value, key)
    return f"{name(key)} = {shown}" if shown.lstrip("-").replace(".", "", 1).isdigit() else shown


def _side_by_side(tables: Sequence[Table]) -> Table:
    captions = [Span(table.caption, table.width) for table in tables]
    header = [
        [s for line in lines for s in line]
        for lines in zip(*(t.header for t in tables), strict=True)
    ]
    rows = [
        [e for t in tables for e in (t.rows[i] if i < len(t.rows) else [Entry("")] * t.width)]
        for i in range(max(len(table.rows) for table in tables))
    ]
    header = [captions, *header] if any(span.text for span in captions) else header
    return Table(header, rows, tables[0].stubs, breaks=tables[0].breaks)
