"""Check what a user says about reading scans."""

from __future__ import annotations

from kupol.errors import InputError
from kupol.model.options import ReadOptions

UNITS_M = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "us-ft": 1200 / 3937, "in": 0.0254}


def check_read_options(options: ReadOptions) -> None:
    """Raise InputError for a value that no file could make right."""
    parse_units(options.unit)
    parse_columns(options.columns)
    if options.up.lower() not in ("y", "z"):
        raise InputError(f"--up {options.up!r}: the axis that points up is z or y")
    if options.crs:
        from kupol.scans.crs import parse_given_crs

        parse_given_crs(options.crs)


def parse_units(text: str | None) -> tuple[float, float] | None:
    """Metres in the horizontal and the vertical unit of `ft` or `ft,m`."""
    if not text:
        return None
    names = [name.strip() for name in text.lower().split(",")]
    if len(names) > 2 or not set(names) <= set(UNITS_M):
        raise InputError(
            f"--unit {text!r}: give one of {', '.join(UNITS_M)}, or two, such as ft,m, "
            "where heights have a unit of their own"
        )
    return UNITS_M[names[0]], UNITS_M[names[-1]]


def parse_columns(text: str | None) -> tuple[int, ...]:
    """The columns of x, y and z, counted from 0, of a text such as `3,2,4`."""
    if not text:
        return ()
    words = [word.strip() for word in text.split(",")]
    columns = tuple(int(word) - 1 for word in words if word.isdecimal() and len(word) < 6)
    if len(words) != 3 or len(set(columns)) != 3 or min(columns) < 0:
        raise InputError(
            f"--columns {text!r}: give three different columns, counted from 1, such as 3,2,4"
        )
    return columns


def unit_name(metres: float) -> str:
    """A unit as --unit spells it, or else its length."""
    named = (name for name, length in UNITS_M.items() if abs(metres / length - 1) < 1e-7)
    return next(named, f"{metres:.9g} m")
