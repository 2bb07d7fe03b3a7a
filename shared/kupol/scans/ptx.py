"""PTX: for each station a grid of returns, and the matrix that registers it."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from kupol.arrays import Array
from kupol.scans.lines import Lines, filled_blocks
from kupol.scans.rows import parse_rows, spaced_dialect
from kupol.scans.scan import Chunks, Scan, Unreadable, check_count, whole_number

HEADER_WIDTHS = [1, 1, 3, 3, 3, 3, 4, 4, 4, 4]  # columns, rows, position, axes, matrix
LEAST_ROW_BYTES = 6


def looks_like_ptx(lines: list[str]) -> bool:
    widths = [len(line.split()) for line in lines[:40] if line.strip()]
    return widths[: len(HEADER_WIDTHS)] == HEADER_WIDTHS


def open_ptx(path: Path) -> Scan:
    return Scan("ptx", _chunks(path))


def _chunks(path: Path) -> Chunks:
    with path.open("rb") as file:
        lines = Lines(file)
        while (first := lines.next_filled()) is not None:
            count, matrix = _read_station(first, lines)
            check_count(count, path.stat().st_size // LEAST_ROW_BYTES)
            for block, number in filled_blocks(lines, count):
                points = parse_rows(block, number, spaced_dialect(block))
                returned = points[points.any(axis=1)]  # 0 0 0 is a pulse that never came back
                yield returned @ matrix[:3, :3] + matrix[3, :3], lines.share_read


def _read_station(first: str, lines: Lines) -> tuple[int, Array]:
    """The number of rows, and the matrix, which multiplies a point from the right."""
    where = f"the station header at line {lines.number:,}"
    header = [first, *(lines.next_filled() or "" for _ in HEADER_WIDTHS[1:])]
    if not looks_like_ptx(header):
        raise Unreadable(f"{where} is truncated or damaged")
    columns, rows = (whole_number(line.strip(), f"a size in {where}") for line in header[:2])
    try:
        matrix = np.array([line.replace(",", ".").split() for line in header[6:]], dtype=float)
    except ValueError:
        matrix = np.full((4, 4), np.nan)
    if not np.isfinite(matrix).all():
        raise Unreadable(f"the matrix in {where} is not made of numbers")
    return columns * rows, matrix
