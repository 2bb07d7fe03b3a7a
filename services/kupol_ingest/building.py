"""Clean a survey down to one building. The method is described in docs/cleaning.md."""

from __future__ import annotations

import numpy as np
import shapely

from kupol.errors import InputError
from kupol.model.cloud import Cloud, Survey
from kupol_ingest.cells import bin_points, share
from kupol_ingest.clutter import find_heaps, find_patches, find_thickets
from kupol_ingest.pieces import find_buildings, find_pieces
from kupol_ingest.surfaces import NEIGHBOURS, describe
from kupol_ingest.terrain import GROUND_BAND_M, centre_on_ground, fit_terrain, lowest_points

CLEARANCE_M = 0.25  # grass and the ground's own roughness stay below


def isolate_building(survey: Survey, pick: tuple[float, ...] = ()) -> Cloud:
    """The points of one building, with normals and heights above the terrain."""
    names = ", ".join(source.name for source in survey.sources)
    site = survey.points
    site = site[(np.abs(site[:, :2] - np.median(site[::9, :2], axis=0)) < 200).all(1)]
    terrain = centre_on_ground(fit_terrain(lowest_points(site), site), site)
    all_heights = terrain.height(site)
    points, heights = site[all_heights > CLEARANCE_M], all_heights[all_heights > CLEARANCE_M]
    if len(points) < NEIGHBOURS:
        raise InputError(f"{names}: no building found")
    surfaces = describe(points)
    smooth = find_patches(surfaces)
    heaps = find_heaps(heights, surfaces)
    thicket = find_thickets(points, smooth)
    masonry = smooth & ~heaps & (thicket < 0)
    pieces = find_pieces(points, heights, surfaces.normals, surfaces.areas(), masonry)
    buildings = find_buildings(pieces, points[thicket >= 0, :2][::5])
    if not buildings:
        raise InputError(f"{names}: no building found")
    building = buildings[0]
    keep = np.zeros(len(points), bool)
    keep[building.index] = True
    inside = keep.copy()
    inside[~keep] = shapely.contains_xy(building.outline.buffer(0.6), *points[~keep, :2].T)
    tree = (thicket >= 0) & (share(thicket + 1, inside) < 0.7)
    rest = np.flatnonzero(inside & ~keep & ~tree & ~heaps)
    keep[rest[surfaces.gaps[rest, 1] < 0.6]] = True

    ground = site[np.abs(all_heights) < GROUND_BAND_M]
    ground = bin_points(ground[:, :2], 0.5).mean(ground)
    ground = ground[shapely.contains_xy(building.outline.buffer(10), *ground[:, :2].T)]
    middle = shapely.get_coordinates(shapely.oriented_envelope(building.outline).centroid)[0]
    origin = np.round(np.r_[middle, terrain.level(building.plan).min()], 3)
    return Cloud(
        points[keep] - origin,
        surfaces.normals[keep].astype(float),
        heights[keep],
        ground - origin,
        survey.origin + origin,
        survey.voxel_m,
        float(np.median(surfaces.scatter[masonry]) * 1.2),
        survey.crs,
        survey.sources,
        survey.warnings,
    )
