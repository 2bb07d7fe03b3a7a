"""Fits each dome form to a measured profile."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kupol.arrays import Array
from kupol.geometry.fitting import fit, log_evidence, misfit
from kupol.model.profiles import SHAPES, dome_profile
from kupol_dome.stack import Profile

SCALE_M = 0.02
SCALE_SHARE = 0.012
"""How far real domes depart from any form: that much, and this share of the radius."""

MOST_FEET = 30


@dataclass(frozen=True, eq=False)
class Cupola:
    """A fitted dome. `sigmas` are those of its radius, its tip and its foot."""

    form: str
    foot: float
    tip: float
    radius: float
    shape: dict[str, float]
    sigmas: tuple[float, float, float]
    rms: float
    log_likelihood: float


def fit_cupola(form: str, profile: Profile, tip: float, tip_seen: bool) -> Cupola:
    """Fit a dome on a cylinder. The foot is searched layer by layer, since the radius may jump."""
    z, radius = profile.z, profile.radius
    widest = float(radius.max())
    scale = SCALE_M + SCALE_SHARE * widest
    # A radial gap on a flat shoulder is a small distance.
    steep = 1 / np.sqrt(1 + np.minimum(np.gradient(radius, z) ** 2, 9.0))
    names = list(SHAPES[form])
    least, usual, most = np.array(list(SHAPES[form].values())).T

    def gaps(values: Array, foot: float) -> Array:
        shape = dict(zip(names, values[2:], strict=True))
        model = values[0] * dome_profile(form, (z - foot) / max(values[1] - foot, 0.1), shape)
        below = z < foot
        if below.any():
            # A drum is never wider than the foot of its dome by more than a ledge.
            model[below] = min(float(np.median(radius[below])), 1.3 * widest)
        return np.asarray((radius - model) * steep)

    feet = np.r_[z[0] - 0.06, (z[1:] + z[:-1]) / 2]
    feet = feet[feet <= max(z[radius > 0.8 * widest].max(), feet[0])]
    feet = feet[:: len(feet) // MOST_FEET + 1]
    values = np.r_[widest, tip, usual]
    spread = np.r_[0.3 * widest, 0.1 * widest if tip_seen else widest, most - least]
    bounds = np.r_[0.1, z[-1] - 0.3, least], np.r_[2 * widest, tip + 2 * widest, most]
    for _ in range(3):
        foot = float(min(feet, key=lambda at: misfit(gaps(values, at), 2 * scale)))
        fitted = fit(
            lambda v, at=foot: gaps(v, at), values, spread, (0.15, 0.08, scale), None, bounds
        )  # type: ignore[misc]
        values = fitted.values
    costs = np.array([misfit(gaps(values, at), scale) for at in feet]) * len(z)
    foot_sigma = float(np.ptp(feet[costs < costs.min() + 3]) / 2 + 0.05)
    return Cupola(
        form,
        foot,
        float(values[1]),
        float(values[0]),
        dict(zip(names, values[2:].tolist(), strict=True)),
        (float(fitted.sigmas[0]), float(fitted.sigmas[1]), foot_sigma),
        float(np.sqrt(np.mean(fitted.residuals**2))),
        log_evidence(misfit(fitted.residuals, scale), len(z), len(names)),
    )
