"""Fits each roof form over a recognized plan.

Whatever its form, a roof's height is its eave plus its rise times a known function of the place.
So each variant of each form is one robust line fit, and no search can end in a local minimum.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kupol.arrays import Array
from kupol.geometry import outline
from kupol.geometry.distance import top_height
from kupol.geometry.fitting import INDEPENDENT, log_evidence, misfit, sigma_with_floor
from kupol.geometry.roofing import bearing_lofts, roof_over, span_of, usual_rise
from kupol.model.cells import Candidate, Request
from kupol.model.cloud import Cloud
from kupol.model.parts import NINE_IN_TEN, Measure, Part
from kupol.model.roofs import Roof
from kupol.model.shapes import SINK_M
from kupol.model.vocabulary import ARCHED, FREE, STUMP_M
from kupol_mainspace.free_roof import fit_free_roof
from kupol_mainspace.roof_edges import find_overhang, under_crown
from kupol_mainspace.roof_samples import RIM_STEP_M, Samples, sample_roof
from kupol_mainspace.roof_variants import named, variant_nats, variants_of

SCALE_M = 0.08
"""How far real roofs depart from any form."""

HIDDEN_RISE = 0.7
"""A roof that stands but could not be seen is this much lower than usual."""

MARKED_SIGMA, UNMARKED_SIGMA = 0.25, 0.5
"""Of the logarithm of an unseen roof's rise, with its mark on a taller wall and without."""

RISE_PULL = 1.0
FINEST_M = 0.025

TOP_TRUST = 0.45
"""A wall's top is found less sharply than a surface: its residuals are scaled by this."""

SEEN_M2, SEEN_SHARE = 2.0, 0.05
"""Less of a roof than this is none."""

LEAST_FITTED = 0.4
"""If no roof passes near this share of the points over a plan, they are something else."""

FREE_NATS = 25.0
GABLE_M = 1.0
"""Wall tops that climb less are level, or broken."""


def recognize_roof(cloud: Cloud, request: Request) -> list[Candidate]:
    """Ranked roofs, or none where the walls end in a break."""
    walls = next(part for part in request.neighbours if part.id == request.cell.parent)
    plan = [loft.plan(-1) for loft in bearing_lofts(walls)]
    samples = sample_roof(cloud, request, plan, walls.top)
    seen = samples.seen_m2 > max(min(SEEN_M2, samples.open_m2 / 3), SEEN_SHARE * samples.open_m2)
    return _fit_roofs(cloud, request, walls, samples, seen and request.cell.cover != "bare")


def _fit_roofs(
    cloud: Cloud, request: Request, walls: Part, samples: Samples, seen: bool
) -> list[Candidate]:
    plan = [loft.plan(-1) for loft in bearing_lofts(walls)]
    points, trust = _observations(samples, seen, cloud.spacing_m)
    if len(points if seen else samples.tops) < 6:
        return []

    variants = list(variants_of(walls, set(request.forms)))
    if not seen and (samples.covers or not samples.bare or walls.kind != "bell_tower"):
        # A tent would show from the ground, and leaves no room for drums around it.
        variants = [roof for roof in variants if roof.form != "tent"]
    shapes = np.array([top_height(roof_over(walls, roof), points) for roof in variants]).clip(0, 1)
    usual = np.array([usual_rise(walls, roof) for roof in variants])
    hidden = not seen and not samples.bare
    usual *= HIDDEN_RISE if hidden else 1.0
    eaves, rises, sigmas, gaps = _fit_lines(shapes, points[:, 2], trust, usual, walls.top)
    # The forms are compared at the scatter that the best of them leaves.
    least = float(np.quantile(np.abs(gaps * trust), 0.75, axis=1).min())
    scale = float(np.clip(2 * least, FINEST_M, SCALE_M)) if seen else SCALE_M
    costs = np.log1p(np.minimum((gaps * trust / scale) ** 2, 100.0)).mean(1)
    count = min(len(points) / 2, INDEPENDENT)
    logs = -count * costs - 0.5 * ((rises - usual) / (usual + 0.3)) ** 2
    ahead = logs.argmax()
    if seen and np.mean(np.abs(gaps[ahead] * trust) < 0.4) < LEAST_FITTED:
        return _fit_roofs(cloud, request, walls, samples, seen=False)
    # Walls that still carry their domes, over a floor that the sky does not show, are whole.
    whole = hidden and any(
        other.kind == "dome" and other.box.top > walls.top + 4
        for other in request.others
        if walls.box.holds(other.box.center[None], np.array([0, 0, 1e3]))[0]
    )
    rim = slice(len(samples.tops))
    # So are walls that still carry their vault.
    whole = whole or request.cell.cover == "bare"
    arched = variants[ahead].form in ARCHED and variants[ahead].bays[1] > 1
    if not (seen or whole or _is_eave(gaps[ahead, rim], points[rim, 2] - eaves[ahead], arched)):
        return []

    span = float(outline.extent(plan[0]).min())
    if (
        request.cell.cover == "open"
        and walls.kind in ("main_space", "bell_tower")
        and eaves[ahead] < 0.4 * span
    ):
        return []

    best: dict[str, tuple[float, Roof, Array]] = {}
    for index, variant in enumerate(variants):
        roof = replace(variant, eave=float(eaves[index]), rise=float(rises[index]))
        roof = named(roof, span_of(walls, roof))
        plausible = roof.form == "flat" or roof.rise > 0.04 * span_of(walls, roof)
        log = float(logs[index]) - variant_nats(roof, seen)
        if (
            plausible
            and roof.eave > (1.5 if seen else STUMP_M)
            and log > best.get(roof.form, (-np.inf,))[0]
        ):
            best[roof.form] = log, roof, sigmas[index]
    if not best:
        return []
    overhang = find_overhang(cloud, request, plan, max(best.values(), key=lambda b: b[0])[1])
    candidates = [
        Candidate(_part(request, walls, roof, sigma, samples, seen, overhang), log)
        for log, roof, sigma in best.values()
    ]
    # A free form, with its parameters, costs about three times FREE_NATS: it must have that to win.
    if seen and len(plan) == 1 and count * costs.min() > 3 * FREE_NATS:
        candidates.append(_free(request, plan[0], samples, count, scale))
    return candidates


def _observations(samples: Samples, seen: bool, spacing: float) -> tuple[Array, Array]:
    """Points on the roof, and what turns their height residuals into distances."""
    tops = samples.tops + np.array([0, 0, spacing / 2])
    if not seen:
        edges = np.vstack([tops, samples.feet - np.array([0, 0, spacing / 2])])
        return edges, np.full(len(edges), TOP_TRUST)
    if samples.seen_m2 > 0.45 * samples.open_m2:
        return samples.surface, samples.upness
    return np.vstack([samples.surface, tops]), np.r_[samples.upness, [TOP_TRUST] * len(tops)]


def _fit_lines(
    shapes: Array, z: Array, trust: Array, usual: Array, top: float
) -> tuple[Array, Array, Array, Array]:
    """For each row of `shapes`, fit z = eave + rise * shape; the rise leans to the usual one."""
    weights = np.broadcast_to(trust**2, shapes.shape) / (1 + ((z - np.median(z)) / 3) ** 2)
    # Wall tops alone say nothing of a rise unless they climb a gable.
    prior = (RISE_PULL * SCALE_M / (usual + 0.03)) ** 2 * len(z) / INDEPENDENT
    for scale in (1.0, 0.5, 0.25, 0.15, SCALE_M, SCALE_M, SCALE_M):
        a, b = weights.sum(1) + 1e-9, (weights * shapes).sum(1)
        c = (weights * shapes**2).sum(1) + prior
        p, q = weights @ z + 1e-9 * top, (weights * shapes) @ z + prior * usual
        rises = np.maximum((a * q - b * p) / (a * c - b * b), 0) * (usual > 0)
        eaves = (p - b * rises) / a
        gaps = z - eaves[:, None] - rises[:, None] * shapes
        weights = trust**2 / (1 + (gaps * trust / scale) ** 2) ** 1.5
    variance = (weights * gaps**2).sum(1) / (weights / trust**2).sum(1) * len(z) / INDEPENDENT
    sigmas = np.sqrt(variance[:, None] * np.c_[c, a] / (a * c - b * b)[:, None])
    return eaves, rises, sigmas, gaps


def _is_eave(gaps: Array, above_eave: Array, arched: bool) -> bool:
    """Whether wall tops follow a roof's edge. A break wanders, and is nowhere level for long."""
    # Nor does it repeat a row of arches, which may therefore be followed more loosely.
    swing = np.median(np.abs(above_eave - np.median(above_eave)))
    if arched and swing > max(2 * np.median(np.abs(gaps)), GABLE_M / 2):
        return True
    on = np.abs(gaps) < 0.15
    level = on & (np.abs(above_eave) < 0.15)
    if on.mean() > 0.7 and level.mean() > 0.3:
        return True
    if np.mean(np.abs(gaps) < 0.3) > 0.8 and on.any() and np.ptp(above_eave[on]) > 1.5:
        return True
    return bool(level.sum() * RIM_STEP_M > 8 and level.mean() > 0.3 and np.mean(gaps > 0.3) < 0.04)


def _part(
    request: Request,
    walls: Part,
    roof: Roof,
    sigmas: Array,
    samples: Samples,
    seen: bool,
    overhang: float,
) -> Part:
    eave_sigma = sigma_with_floor(float(sigmas[0]), 0.01 if seen else 0.04)
    whole = roof.rise
    roof = under_crown(roof, bearing_lofts(walls)[0].plan(-1), samples.covers)
    gabled = len(samples.tops) > 0 and np.ptp(samples.tops[:, 2]) > max(0.5 * roof.rise, GABLE_M)
    measured = seen or (gabled and roof.form in ("gable", "barrel", "shed", *ARCHED))
    rise = Measure(roof.rise, sigma_with_floor(float(sigmas[1]), 0.03 + 0.4 * (whole - roof.rise)))
    if not measured:
        doubt = MARKED_SIGMA if len(samples.feet) else UNMARKED_SIGMA
        low, high = roof.rise * np.exp(NINE_IN_TEN * doubt * np.array([-1, 1]))
        rise = Measure(roof.rise, roof.rise * doubt, "inferred", low, high)
    measures = {"rise_m": rise, "eave_height_m": Measure(roof.eave, eave_sigma)}
    if overhang:
        measures["overhang_m"] = Measure(overhang, 0.1)
    lofts = roof_over(walls, roof, overhang)
    points = len(samples.surface) * seen
    part = Part(request.cell.id, "roof", roof.form, lofts, measures, points=points)
    above = ", and to where the taller walls above it begin" * bool(len(samples.feet))
    evidence = "" if seen else f"It was not seen; it is fitted to the tops of its walls{above}."
    return replace(part, scanned_share=samples.seen_share, evidence=evidence)


def _free(
    request: Request, corners: Array, samples: Samples, count: float, noise: float
) -> Candidate:
    loft, gaps, parameters = fit_free_roof(corners, samples.surface, samples.upness)
    eave = loft.bottom + SINK_M
    measures = {"rise_m": Measure(loft.top - eave, 0.1), "eave_height_m": Measure(eave, 0.1)}
    part = Part(request.cell.id, "roof", FREE, (loft,), measures, points=len(samples.surface))
    part = replace(part, scanned_share=samples.seen_share)
    return Candidate(part, log_evidence(misfit(gaps, noise), count, parameters) - FREE_NATS)
