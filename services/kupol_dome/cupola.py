"""Fits each dome form, on its drum, to points in the plane of radius and height."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kupol.arrays import Array
from kupol.geometry.fitting import Fit, fit, log_evidence, misfit
from kupol.geometry.kernels import loft_distance
from kupol.model.profiles import SHAPES, dome_profile

SHAFT_M = 0.13
"""Points nearer the axis than this may be the shaft of a cross, and are not used."""

SCALES_M = (0.012, 0.06)
"""The least and the most that a residual is expected to be."""

_STEPS = (np.linspace(0, 1, 22) + np.sin(np.linspace(0, np.pi / 2, 22))) / 2
_ONE_SIDE = np.array([[1.0, 0.0]]), np.ones(1)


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


def fit_cupolas(
    forms: list[str], radii: Array, z: Array, tip: float, tip_sigma: float
) -> list[Cupola]:
    """Every form, the likeliest first. `tip` is a first guess of the tip's height."""
    points = np.c_[radii, np.zeros(len(z)), z][radii > SHAFT_M]
    if len(points) < 12:
        return []
    points = _even(points)
    feet = _feet(points)
    fits = {
        form: min(
            (_fit_form(form, points, foot, tip, tip_sigma) for foot in feet),
            key=lambda fitted: misfit(fitted.residuals, 0.03),
        )
        for form in forms
    }
    # The forms are compared at the scatter that the best of them leaves.
    least = min(float(np.quantile(np.abs(fitted.residuals), 0.8)) for fitted in fits.values())
    scale = float(np.clip(2 * least, *SCALES_M))
    cupolas = []
    for form, fitted in fits.items():
        radius, top, foot, _, *shape = fitted.values.tolist()
        own = fitted.residuals[points[:, 2] > foot]
        cupolas.append(
            Cupola(
                form,
                foot,
                top,
                radius,
                dict(zip(SHAPES[form], shape, strict=True)),
                (float(fitted.sigmas[0]), float(fitted.sigmas[1]), float(fitted.sigmas[2])),
                float(np.sqrt(np.mean(np.minimum(own**2, 0.25)))) if len(own) else 1.0,
                log_evidence(misfit(fitted.residuals, scale), len(points), len(shape)),
            )
        )
    return sorted(cupolas, key=lambda cupola: -cupola.log_likelihood)


def _even(points: Array) -> Array:
    """Medians at even steps along the profile, so that the tip counts as much as the belly."""
    step = max(0.05, float(np.ptp(points[:, 2]) + points[:, 0].max()) / 110)
    along = np.floor((points[:, 2] - points[:, 0] * (points[:, 2] > _belly(points))) / step)
    order = np.argsort(along, kind="stable")
    groups = np.split(points[order], np.flatnonzero(np.diff(along[order])) + 1)
    return np.array([np.median(group, axis=0) for group in groups])


def _belly(points: Array) -> float:
    """The height of the widest part."""
    return float(np.median(points[points[:, 0] >= np.quantile(points[:, 0], 0.96), 2]))


def _feet(points: Array) -> list[float]:
    """Where the foot may be: where the drum's radius is left, and just under the widest part."""
    radii, z = points[np.argsort(points[:, 2])][:, ::2].T
    drum = np.median(radii[:3])
    left = z[np.argmax(np.abs(radii - drum) > 0.025 + 0.01 * drum)]
    widest = z[radii > 0.97 * radii.max()].max() - 0.3 * radii.max()
    feet = [float(left) - 0.03]
    return feet + [float(at) for at in (max(widest, z[0]), z[0]) if abs(at - left) > 0.25][:1]


def _fit_form(form: str, points: Array, foot: float, tip: float, tip_sigma: float) -> Fit:
    names = list(SHAPES[form])
    least, usual, most = np.array(list(SHAPES[form].values())).T
    low, high, widest = points[:, 2].min(), points[:, 2].max(), points[:, 0].max()
    levels = np.zeros((len(_STEPS) + 2, 5))

    def gaps(values: Array) -> Array:
        radius, top, base, drum = values[:4]
        curve = dome_profile(form, _STEPS, dict(zip(names, values[4:], strict=True)))
        levels[:2, 0], levels[2:, 0] = (low - 5, base), base + 1e-3 + (top - base) * _STEPS
        levels[:2, 1:3], levels[2:, 1:3] = drum, radius * curve[:, None]
        return np.asarray(loft_distance(*_ONE_SIDE, levels, points))

    drum = float(np.median(points[np.argsort(points[:, 2])[:3], 0]))
    start = np.r_[widest, tip, min(foot, high - 0.3), drum, usual]
    spread = np.r_[0.3 * widest, tip_sigma, 0.4 * widest, 0.3 * widest, (most - least) / 2]
    bounds = (
        np.r_[0.15, high - 0.05, low - 0.3 * widest, 0.1, least],
        np.r_[2 * widest, tip + 2 * widest, high - 0.25, 1.3 * widest, most],
    )
    scales = widest * np.array([0.15, 0.1, 0.06, 0.04, 0.02, 0.01, 0.01]) + 0.01
    return fit(gaps, start, spread, tuple(scales), None, bounds)
