"""Tables that are safe to open in a spreadsheet, and `parts.csv` with a row for each part."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence

from kupol.export.building import Building, Fact, dimension_facts, part_facts
from kupol.export.records import Record, part_record

_LEADING = (
    *("id", "name", "kind", "form", "status", "parent", "probability", "presence"),
    *("scanned_share", "points", "residual_m", "standing_m2", "missing_m2", "unscanned_m2"),
    *("x", "y", "z", "label", "alternatives", "evidence"),
)
_SUFFIXES = ("", "_source", "_sigma", "_low", "_high")


def parts_csv(building: Building) -> bytes:
    """x, y, z is the box's middle in the scan's coordinates; `label` is the part's in a LAZ."""
    names = sorted({name for part in building.parts for name in part.measures})
    columns = [*_LEADING, *(name + suffix for name in names for suffix in _SUFFIXES)]
    rows = []
    for label, part in enumerate(building.parts, 1):
        row = part_record(part) | part_facts(part) | dimension_facts(part) | {"label": label}
        row |= zip("xyz", (part.box.center + building.origin).round(3).tolist(), strict=True)
        others = (f"{other.form} {other.probability:.0%}" for other in part.alternatives)
        row["alternatives"] = ", ".join(others)
        rows.append(row)
    return csv_bytes(columns, rows)


def csv_bytes(columns: Sequence[str], rows: Iterable[Record]) -> bytes:
    """UTF-8 with no byte-order mark, which programs would take for part of the first name."""
    stream = io.StringIO()
    cells = ([_cell(row.get(column)) for column in columns] for row in rows)
    csv.writer(stream).writerows([columns, *cells])
    return stream.getvalue().encode(errors="replace")


def _cell(value: Fact | None) -> str:
    if isinstance(value, str):
        # A spreadsheet would run text that starts like a formula.
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if value is None else f"{value:.4f}".rstrip("0").rstrip(".")
