"""Numbers as a reader wants them, never surer or finer than they are."""

from __future__ import annotations

from kupol.export.wording import split_unit, title
from kupol.model.parts import Measure, Part


def percent(share: float) -> str:
    """A probability is never rounded to a certainty."""
    return ">99%" if share >= 0.995 else "<1%" if share < 0.005 else f"{share:.0%}"


def number(value: float, digits: int = 0) -> str:
    return f"{value:z,.{digits}f}".replace(",", "\u202f")


def dimensions(part: Part) -> list[tuple[str, str, str]]:
    """Each dimension's name, its value with its tolerance, and its source."""
    rows = []
    for name, measure in part.measures.items():
        stem, unit = split_unit(name)
        # A count of nothing, such as a round drum's sides, says no more than the form.
        if unit or measure.value:
            rows.append((title(stem), _figure(measure, unit), measure.source))
    return rows


def _figure(measure: Measure, unit: str) -> str:
    if not unit and measure.value == round(measure.value):
        return f"{measure.value:.0f}"
    if unit == "m³":
        return f"{number(measure.value)}\u00a0{unit}"
    digits = 2 if measure.source in ("measured", "set") and unit != "°" else 1
    digits += digits == 1 and unit != "°" and abs(measure.value) < 2
    unit = f"\u00a0{unit}" if unit.startswith("m") else unit
    value = f"{measure.value:.{digits}f}"
    if measure.low is not None and measure.high is not None:
        return f"{value}{unit} ({measure.low:.{digits}f}\u00a0to\u00a0{measure.high:.{digits}f})"
    if measure.sigma > 0:
        return f"{value}\u00a0±\u00a0{max(measure.sigma, 10**-digits):.{digits}f}{unit}"
    return value + unit
