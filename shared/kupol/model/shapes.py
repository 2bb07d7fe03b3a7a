"""Lofts of walls, drums, domes and crosses."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from kupol.arrays import Array, turn
from kupol.model import plans
from kupol.model.loft import Loft
from kupol.model.profiles import dome_profile

SINK_M = 0.02
"""How far a part reaches into the one that carries it, so that their union is one body."""

DOME_LEVELS = 18

CROSS_BARS: dict[str, tuple[tuple[float, float], ...]] = {
    "greek": ((0.62, 1.0),),
    "six_pointed": ((0.66, 1.0), (0.33, 0.55)),
    "eight_pointed": ((0.66, 1.0), (0.33, 0.55), (0.85, 0.5)),
}
"""Each bar's height, as a share of the cross's, and its span, as a share of the widest."""


def sweep(
    center: ArrayLike,
    outline: Array,
    heights: ArrayLike,
    scales: ArrayLike,
    lean: ArrayLike = (0.0, 0.0),
) -> Loft:
    """An outline scaled about its origin at each height. `lean` is its drift per metre of rise."""
    z, scale = np.asarray(heights, dtype=float), np.asarray(scales, dtype=float)
    levels = np.c_[z, scale, scale, np.outer(z - z[0], np.asarray(lean))]
    return Loft(np.asarray(center, dtype=float), 0.0, outline, levels)


def prism(
    center: ArrayLike, outline: Array, bottom: float, top: float, lean: ArrayLike = (0.0, 0.0)
) -> Loft:
    return sweep(center, outline, (bottom, top), (1.0, 1.0), lean)


def dome(
    form: str,
    center: ArrayLike,
    section: Array,
    foot: float,
    height: float,
    radius: float,
    shape: dict[str, float] | None = None,
    lean: ArrayLike = (0.0, 0.0),
) -> Loft:
    """A dome whose unit `section` is scaled to `radius` where it is widest."""
    t = np.linspace(0, 1, DOME_LEVELS)
    if form in ("egg", "bell"):
        t = (t + np.sin(t * np.pi / 2)) / 2  # closer levels where the top turns fastest
    radii = np.maximum(radius * dome_profile(form, t, shape), 0.03)
    return sweep(center, section, np.r_[foot - SINK_M, foot + height * t[1:]], radii, lean)


def cross(
    form: str, center: ArrayLike, foot: float, height: float, span: float, yaw_deg: float = 0.0
) -> tuple[Loft, ...]:
    """A cross whose bars run along y, as they do when it faces the altar at +x."""
    thick = float(np.clip(0.04 * height, 0.06, 0.2))
    lofts = [prism(center, turn(plans.rectangle(thick, thick), yaw_deg), foot - 0.3, foot + height)]
    for at, share in CROSS_BARS[form]:
        bar = turn(plans.rectangle(0.8 * thick, share * span), yaw_deg)
        z = foot + at * height
        lofts.append(prism(center, bar, z - thick / 2, z + thick / 2))
    return tuple(lofts)
