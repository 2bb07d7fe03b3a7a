"""Reads CSV as spreadsheets save it: in any Unicode encoding, with any usual separator."""

from __future__ import annotations

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from kupol.canon.variables import as_name
from kupol.errors import InputError

MAX_BYTES = 20_000_000
"""Some 100,000 churches. A larger file is something else, such as a scan."""

_SEPARATORS = ",;\t|"
_SAVE_AS = 'save it as "CSV UTF-8"'


@dataclass(frozen=True)
class Sheet:
    """A table's trimmed cells. `rows` are keyed by the number that a spreadsheet shows."""

    preamble: list[list[str]]
    header: list[str]
    rows: dict[int, list[str]]
    separator: str


def read_text(path: Path) -> str:
    """The file's text. A legacy code page is refused, because the file does not say which."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: is over {MAX_BYTES // 10**6} MB, too large for a catalogue")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: is a workbook or an archive, not CSV; {_SAVE_AS}")
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text; {_SAVE_AS}") from None
    if "\0" in text:
        raise InputError(f"{path}: is not UTF-8 text; {_SAVE_AS}")
    return text


def encoding_of(data: bytes) -> str:
    """The encoding that a byte-order mark names, else UTF-8. The mark stays in the text."""
    marked = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
    return next((name for name in marked if data.startswith("\ufeff".encode(name))), "utf-8")


def parse_sheet(text: str, source: str, key: str) -> Sheet:
    """The table under the first row that has the column `key`. Empty rows are left out."""
    text = text.lstrip("\ufeff").rstrip("\x1a")
    for separator in _SEPARATORS:
        rows, fault = _split(text, separator)
        for at, header in enumerate(rows):
            if key not in map(as_name, header):
                continue
            if fault:
                raise InputError(f"{source}: row {len(rows) + 1} is not CSV: {fault}")
            body = {n: row for n, row in enumerate(rows[at + 1 :], at + 2) if any(row)}
            return Sheet(rows[:at], header, body, separator)
    cause = f"has no header row with the column '{key}'" if text.strip() else "is empty"
    raise InputError(f"{source}: {cause}")


def _split(text: str, separator: str) -> tuple[list[list[str]], str]:
    """The rows as far as they can be read, and what stopped the reading."""
    rows: list[list[str]] = []
    lines = (line.rstrip() + "\n" for line in io.StringIO(text, newline=None))
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            rows.append([" ".join(cell.replace("\u200b", "").split()) for cell in row])
    except csv.Error as error:
        return rows, f"{error}; check its quotation marks"
    return rows, ""
