"""The variants of each roof form that are tried over a plan, and what each costs to name."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kupol.geometry import outline
from kupol.geometry.roofing import bearing_lofts
from kupol.model.parts import Part
from kupol.model.roofs import Roof
from kupol.model.vocabulary import ARCHED

SHOULDER = 0.17
"""The share of a bay that its pilasters take, where the arch springs from between them."""

_BAYS = {"trefoil_zakomara": (1,)}
"""One trefoil spans a whole wall."""


def variants_of(walls: Part, forms: set[str]) -> Iterator[Roof]:
    """Roofs with the eave at 0 and a rise of 1."""
    length, width = outline.extent(bearing_lofts(walls)[0].outline)
    whole = walls.kind in ("main_space", "bell_tower")
    if forms & {"hip", "tent"}:
        forms = forms | {"hip", "tent"}
    for form in sorted(forms):
        roof = Roof(form, 0.0, 1.0)
        if form in ("flat", "tent"):
            yield roof
        if form in ("gable", "barrel"):
            yield from (replace(roof, facing_deg=facing) for facing in (0, 90))
        if form == "gable" and whole and walls.form == "rectangle":
            yield replace(roof, crossed=True)
        if form in ("shed", "conch") and (form == "shed" or not whole):
            for facing in (0, 90, 180, 270):
                ridges = [0.0, 0.25, 0.5] if form == "conch" else [0.0]
                yield from (replace(roof, facing_deg=facing, ridge=ridge) for ridge in ridges)
        if form in ("hip", "domed"):
            facing, even = 90 * (width > length), 1 - min(length, width) / max(length, width)
            ridges = [0.0, even, *((0.2, 0.4, 0.6, 0.8) if form == "hip" else ())]
            yield from (replace(roof, facing_deg=facing, ridge=ridge) for ridge in ridges)
        if form == "hip":
            yield from (replace(roof, crown=crown) for crown in (0.35, 0.5, 0.65, 0.8))
            for facing in () if whole else (0, 90, 180, 270):
                run, span = (length, width) if facing % 180 == 0 else (width, length)
                for ridge in (0.0, 0.2, 0.45, 0.7, max(1 - span / 2 / run, 0.0)):
                    yield replace(roof, facing_deg=facing, ridge=ridge, lean_to=True)
        if form == "tiered" and whole:
            for tiers in (2, 3, 4):
                crowns = np.arange(0.1, 0.56, 0.05)
                yield from (replace(roof, bays=(tiers, 1), crown=float(c)) for c in crowns)
        if form in ARCHED and walls.form in ("rectangle", "cross") and min(length, width) > 4:
            for across in _BAYS.get(form, (2, 3, 4, 5)) if whole or form == "zakomara" else ():
                along = {across, max(round(across * length / width), 2) if across > 1 else 1}
                for count in (one for one in sorted(along) if one < 8):
                    yield replace(roof, bays=(count, across))
                    if form == "zakomara" and whole:
                        yield replace(roof, bays=(count, across), crown=SHOULDER)


def named(roof: Roof, span: float) -> Roof:
    """A roof that rises to a point is a tent if it is steeper than 45 degrees, and else a hip."""
    if roof.form in ("hip", "tent") and not (roof.ridge or roof.crown or roof.lean_to):
        return replace(roof, form="tent" if roof.rise > span / 2 else "hip")
    return roof


def variant_nats(roof: Roof, seen: bool) -> float:
    """The cost of saying which variant of its form a roof is."""
    extras = (roof.ridge > 0) + (roof.crown > 0) + roof.lean_to + roof.crossed
    extras += 2 * (roof.form == "tiered")
    return (1.5 if seen else 0.3) * extras + 2.0 * (seen and roof.form != "flat")
