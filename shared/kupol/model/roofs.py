"""Lofts of the roof forms, over any convex plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kupol.arrays import Array, turn
from kupol.model import plans
from kupol.model.loft import Loft
from kupol.model.shapes import SINK_M
from kupol.model.vocabulary import ARCHED

ARC_LEVELS = 9
SLAB_M = 0.1
"""A flat roof's thickness."""

USUAL_RISE = {
    "flat": 0.0,
    "shed": 0.25,
    "gable": 0.24,
    "hip": 0.2,
    "tent": 1.3,
    "barrel": 0.35,
    "domed": 0.4,
    "zakomara": 0.16,
    "tiered": 0.3,
    "conch": 0.28,
    "trefoil_zakomara": 0.35,
    "pointed_zakomara": 0.18,
    "kokoshnik": 0.2,
}
"""Each form's usual rise, as a share of the span. Model estimates, good to about a third."""

_ARCHES = dict(zip(ARCHED, ("barrel", "trefoil", "gable", "keel"), strict=True))

_KEEL = np.array([[0, 16, 34, 50, 64, 75, 86, 100], [100, 98, 90, 75, 52, 30, 13, 0]]) / 100
"""Shares of a kokoshnik's rise and width: an arc that turns the other way, and ends in a point."""

_CUSP = (0.62, 0.4)
"""Where a trefoil's lobes meet, in shares of its rise and its width."""

_NARROWEST = 0.004
"""A ridge or a tip keeps this share of the plan, so that no ring collapses."""


@dataclass(frozen=True)
class Roof:
    """A roof's form and dimensions.

    Attributes:
        eave: the height of the wall top that it starts from.
        rise: its height above the eave.
        facing_deg: the way a ridge or barrel runs, a shed falls, or a conch opens outwards.
        ridge: the ridge of a hip, a domed roof or a conch, as a share of the plan's length.
        lean_to: a hip or a tent whose top lies on the back wall, as half of a whole one.
        crown: the share of the plan that is left flat on top, under a drum or a tower; of
            a zakomara's bay, the share that is left flat beside its arch.
        crossed: a gable roof with a second one across it, so that each wall has a gable.
        bays: a zakomara roof's arches along and across; a tiered roof's tiers, first.
    """

    form: str
    eave: float
    rise: float
    facing_deg: float = 0.0
    ridge: float = 0.0
    lean_to: bool = False
    crown: float = 0.0
    crossed: bool = False
    bays: tuple[int, int] = (3, 3)


def roof_lofts(roof: Roof, center: ArrayLike, outline: Array) -> tuple[Loft, ...]:
    """The roof over a plan whose `outline` lies about `center`."""
    own = turn(outline, -roof.facing_deg)
    low, high = own.min(0), own.max(0)
    middle = np.asarray(center) + turn((low + high) / 2, roof.facing_deg)
    length, width = high - low
    if roof.form in ARCHED:
        return _zakomara(roof, middle, length, width)
    if roof.crossed:
        first = replace(roof, crossed=False)
        # The second is a hair smaller, so that the two ridges do not meet in a point.
        second = replace(first, facing_deg=roof.facing_deg + 90, rise=roof.rise - 0.01)
        inner = outline.mean(0) + 0.999 * (outline - outline.mean(0))
        return (*roof_lofts(first, center, outline), *roof_lofts(second, center, inner))
    t, along, across = _steps(roof)
    along, across = np.maximum(along, _NARROWEST), np.maximum(across, _NARROWEST)
    backed = roof.lean_to or roof.form in ("shed", "conch")
    shift = -(1 - along) * length / 2 * backed
    levels = np.c_[roof.eave + t * roof.rise, along, across, shift, np.zeros(len(t))]
    foot = [roof.eave - (SLAB_M if roof.form == "flat" else SINK_M), 1, 1, 0, 0]
    return (Loft(middle, roof.facing_deg, own - (low + high) / 2, np.vstack([foot, levels])),)


def _steps(roof: Roof) -> tuple[Array, Array, Array]:
    """Shares of the rise, and of the plan's length and width there."""
    ends, whole = np.array([0.0, 1.0]), np.ones(2)
    slope = 1 - ends * (1 - roof.crown)
    angles = np.linspace(0, np.arccos(roof.crown), ARC_LEVELS)
    arc_t, arc = np.sin(angles) / np.sin(angles[-1]), np.cos(angles)
    match roof.form:
        case "flat":
            return np.zeros(1), np.ones(1), np.ones(1)
        case "shed":
            return ends, slope, whole
        case "gable":
            return ends, whole, slope
        case "hip":
            return ends, np.array([1, max(roof.ridge, roof.crown)]), slope
        case "tent":
            return ends, slope, slope
        case "barrel":
            return arc_t, np.ones(ARC_LEVELS), arc
        case "keel":
            return _KEEL[0], np.ones(_KEEL.shape[1]), _KEEL[1]
        case "trefoil":
            # A quarter of an arch on each side leans against a whole one in the middle.
            (foot, width), t, out = _CUSP, arc_t[::2], arc[::2]
            across = np.r_[width + (1 - width) * out, width * out[1:]]
            return np.r_[foot * t, foot + (1 - foot) * t[1:]], np.ones(len(across)), across
        case "domed" | "conch":
            return arc_t, roof.ridge + (1 - roof.ridge) * arc, arc
        case "tiered":
            # Each tier is a riser, then a slope back to the next one.
            tiers = np.arange(roof.bays[0])[:, None]
            t = np.r_[0, ((tiers + np.array([0.6, 1.0])) / len(tiers)).ravel()]
            back = np.r_[0, ((tiers + np.array([0.02, 1.0])) / len(tiers)).ravel()]
            scale = 1 - back * (1 - roof.crown)
            return t, scale, scale
    raise ValueError(f"no such roof form: {roof.form}")


def _zakomara(roof: Roof, middle: Array, length: float, width: float) -> tuple[Loft, ...]:
    """Vaults that cross, one for each bay, with a deck that fills the valleys between them."""
    if roof.form == "trefoil_zakomara":
        roof = replace(roof, bays=(1, 1))
    lofts: list[Loft] = []
    for bays, side, run, yaw in (
        (roof.bays[1], width, length, roof.facing_deg),
        (roof.bays[0], length, width, roof.facing_deg + 90),
    ):
        bay = side / bays
        # The second set is a hair lower, so that crossing ridges do not meet in a point.
        barrel = replace(roof, form=_ARCHES[roof.form], crown=0.0, facing_deg=yaw)
        barrel = replace(barrel, rise=roof.rise - 0.01 * bool(lofts))
        outline = turn(plans.rectangle(run - 0.02, bay * (1 - roof.crown) - 0.02), yaw)
        for offset in (np.arange(bays) + 0.5) * bay - side / 2:
            lofts += roof_lofts(barrel, middle + turn((0, offset), yaw), outline)
    inset = 1 - 1 / np.array(roof.bays) - 0.01
    top = roof.eave + roof.rise - 0.03
    deck = np.array([[roof.eave - SINK_M, 1, 1, 0, 0], [top, *np.maximum(inset, 0.01), 0, 0]])
    return (Loft(middle, roof.facing_deg, plans.rectangle(length, width), deck), *lofts)
