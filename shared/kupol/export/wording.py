"""Names, units and colours, the same in every file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache
from importlib.metadata import PackageNotFoundError, version

Colour = tuple[int, int, int]

STATUS_COLOURS: dict[str, Colour] = {
    "observed": (222, 216, 202),
    "completed": (240, 178, 74),
    "inferred": (72, 138, 204),
}
"""Stone, amber and blue: they differ in lightness too, for grey print and colour-blind readers."""

STATUS_MEANINGS = {
    "observed": "mostly scanned",
    "completed": "partly scanned",
    "inferred": "not scanned",
}

HOUSE_MEANINGS = {
    "observed": "roof and ground scanned",
    "completed": "partly guessed",
    "inferred": "from corners",
}
"""An airborne scan never shows most of a house, so its status says what the solid rests on."""

_UNITS = {"m": "m", "m2": "m²", "m3": "m³", "deg": "°"}
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text on one line, without the characters that XML or UTF-8 cannot hold."""
    return _UNPRINTABLE.sub(" ", text)


def title(name: str) -> str:
    """`main_dome` as `Main dome`."""
    return name.replace("_", " ").capitalize()


def listed(names: Sequence[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def split_unit(name: str) -> tuple[str, str]:
    """`max_radius_m` as `max_radius` and `m`. A count has no unit."""
    stem, _, suffix = name.rpartition("_")
    return (stem, _UNITS[suffix]) if stem and suffix in _UNITS else (name, "")


def css(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)


@cache
def kupol_version() -> str:
    try:
        return version("kupol")
    except PackageNotFoundError:
        return "unknown"
