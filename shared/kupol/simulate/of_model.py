"""Surveys a model that was read from files."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from kupol.arrays import Array, area_vectors
from kupol.citymodels.files import model_files
from kupol.citymodels.model import Model, read_model
from kupol.citymodels.surfaces import MARKING
from kupol.errors import InputError
from kupol.simulate.files import write_xyz
from kupol.simulate.rays import Scene
from kupol.simulate.recipe import Recipe

INTENSITY, PAINT_INTENSITY, INTENSITY_SPREAD = 10_000, 30_000, 0.1

_TRIPODS, _DRONE_STOPS, _TRIPOD_M, _GAP_M = 12, 6, 1.7, 10.0
_BATCH = 500_000
_OF_SCANNER = ("rays", "noise", "seed", "drone")


def write_model_scan(source: Path, recipe: Recipe, out: Path) -> int:
    """Write a scan in the model's own coordinates, and return its count of points."""
    if recipe != replace(Recipe(), **{k: getattr(recipe, k) for k in _OF_SCANNER}):
        raise InputError("--model: it goes only with --rays, --noise, --seed and --no-drone")
    model = read_model(model_files(source))
    points, intensities = scan_model(model, recipe)
    points += model.origin
    write_xyz(points, model.origin, out, model.crs, intensities)
    return len(points)


def scan_model(model: Model, recipe: Recipe) -> tuple[Array, Array]:
    """(N, 3) local points and their intensities, from a ring of stations about each object.

    Rays are aimed evenly over the surfaces, and stop at the first that they meet.
    """
    triangles, rng = model.triangles, np.random.default_rng([recipe.seed, 3])
    counts = [len(surface.triangles) for surface in model.surfaces]
    paint = np.repeat([surface.type == MARKING for surface in model.surfaces], counts)
    owners = np.repeat(np.unique([s.owner for s in model.surfaces], return_inverse=True)[1], counts)
    vectors = area_vectors(triangles)
    areas = np.linalg.norm(vectors, axis=1)
    # Paint is lifted by a millimetre, or the road that it lies on would hide it.
    lifted = triangles + (0.001 * paint / areas)[:, None, None] * vectors[:, None]
    meshes = [lifted[own].reshape(-1, 3) for own in (~paint, paint) if own.any()]
    scene = Scene([(mesh, np.arange(len(mesh)).reshape(-1, 3)) for mesh in meshes])
    stations = _stations(triangles, owners, recipe.drone, rng)
    above = stations.reshape(-1, 3)
    outdoors = scene.cast(above, np.tile([0.0, 0, 1], (len(above), 1)))[1] < 0
    points, intensities = np.empty((recipe.rays, 3)), np.empty(recipe.rays, np.uint16)
    # A station within a neighbour gives its turns to the others.
    turns = np.argsort(~outdoors.reshape(len(stations), -1), axis=1, kind="stable")
    usable, done = np.maximum(outdoors.reshape(len(stations), -1).sum(1), 1), 0
    for sent in range(0, recipe.rays, _BATCH):
        shots = rng.multinomial(min(_BATCH, recipe.rays - sent), areas / areas.sum())
        aimed = np.repeat(np.arange(len(areas)), shots)
        targets = np.einsum("nc,ncx->nx", rng.dirichlet((1, 1, 1), len(aimed)), triangles[aimed])
        own = owners[aimed]
        origins = stations[own, turns[own, rng.integers(usable[own])]]
        ways = (targets - origins) / np.linalg.norm(targets - origins, axis=1)[:, None]
        ranges, struck = scene.cast(origins, ways)
        hit = struck >= 0
        ranges = ranges[hit] + rng.normal(0, recipe.noise, int(hit.sum()))
        glow = np.where(paint.any() & (struck[hit] == len(meshes) - 1), PAINT_INTENSITY, INTENSITY)
        found = slice(done, done := done + len(ranges))
        points[found] = origins[hit] + ranges[:, None] * ways[hit]
        intensities[found] = glow * rng.normal(1, INTENSITY_SPREAD, len(ranges))
    return points[:done], intensities[:done]


def _stations(triangles: Array, owners: Array, drone: bool, rng: np.random.Generator) -> Array:
    """(O, S, 3) for each object."""
    low, high = np.full((owners.max() + 1, 3), np.inf), np.full((owners.max() + 1, 3), -np.inf)
    np.minimum.at(low, owners, triangles.min(1))
    np.maximum.at(high, owners, triangles.max(1))
    radii, rings = np.hypot(*(high - low)[:, :2].T) / 2 + _GAP_M, []
    for count, heights in [(_TRIPODS, low[:, 2] + _TRIPOD_M), (_DRONE_STOPS, high[:, 2] + radii)]:
        around = np.exp(2j * np.pi * (np.arange(count) / count + rng.random())) * radii[:, None]
        ring = np.dstack([around.real, around.imag, 0 * around.real]) + (low + high)[:, None] / 2
        ring[..., 2] = heights[:, None]
        rings.append(ring)
    return np.concatenate(rings[: 1 + drone], axis=1)
