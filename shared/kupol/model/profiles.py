"""Profiles of the dome forms: the share of the greatest radius, by the share of the height."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array

SHAPES: dict[str, dict[str, tuple[float, float, float]]] = {
    "onion": {
        "neck": (0.4, 0.72, 0.9),
        "equator": (0.12, 0.27, 0.5),
        "point": (1.3, 2.0, 5.0),
    },
    "helmet": {"point": (1.0, 1.4, 3.0)},
    "egg": {"neck": (0.85, 1.0, 1.0), "equator": (0.0, 0.1, 0.4)},
    "bell": {"flare": (0.15, 0.3, 0.5)},
}
"""Each form's shape parameters, as least, usual and greatest values.

`neck` is the radius at the foot, `equator` the height of the greatest radius, `point` how far the
tip is drawn out, and `flare` how much of the radius the skirt adds.
"""


def dome_profile(form: str, t: Array, shape: dict[str, float] | None = None) -> Array:
    """The radius at heights `t`, from 0 at the foot to 1 at the tip.

    An onion swells beyond its foot and ends in a drawn-out point. A helmet has the point without
    the swelling. An egg is convex to its round top. A bell has a round top and a flared skirt.
    """
    given = {name: usual for name, (_, usual, _) in SHAPES[form].items()} | (shape or {})
    t = np.clip(t, 0, 1)
    if form == "bell":
        flare = given["flare"]
        return np.asarray((1 - flare) * np.sqrt(1 - t**3) + flare * (1 - t) ** 5)
    equator = max(given.get("equator", 0.0), 1e-6)
    above = np.clip((t - equator) / (1 - equator), 0, 1)
    upper = np.sqrt(1 - above**2) if form == "egg" else np.cos(above * np.pi / 2) ** given["point"]
    lower = 1 - (1 - given.get("neck", 1.0)) * (1 - np.minimum(t / equator, 1)) ** 2
    return np.asarray(np.where(t < equator, lower, upper))
