"""The model, coloured by each metric: glTF to look at, and CityJSON with the values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from kupol.arrays import Array
from kupol.citymodels.surfaces import FURNITURE
from kupol.export.cityjson import document_bytes
from kupol.export.gltf import Node, nodes_glb
from kupol.export.sealing import GRID_M
from kupol.export.wording import printable
from kupol.model.compare_options import Thresholds
from kupol.model.solid import Skin
from kupol_deviation.facets import Facets
from kupol_deviation.grading import Grading
from kupol_deviation.presets import HIGH, METRICS, Preset, class_of, colours
from kupol_deviation.tables import surface_row
from kupol_deviation.verdicts import DEVIATES, Grade

OF_BUILDINGS = (
    *("RoofSurface", "GroundSurface", "WallSurface", "OuterCeilingSurface", "OuterFloorSurface"),
    *("Window", "Door", "InteriorWallSurface", "CeilingSurface", "FloorSurface"),
)
"""CityJSON's own semantic surfaces. Any other type is written as an extension, with a plus."""


def facet_grades(grading: Grading) -> list[Grade]:
    """One for each facet: of a marking's dashes, one that deviates if any does."""
    by_facet: dict[int, Grade] = {}
    for grade in grading.details:
        if grade.facets[0] not in by_facet or grade.verdict == DEVIATES:
            by_facet[grade.facets[0]] = grade
    return [by_facet[facet] for facet in range(len(grading.facets))]


def classes_of(grades: Sequence[Grade], limits: Thresholds) -> dict[str, Array]:
    """Each grade's class, for the verdict and for each metric that was measured anywhere."""
    found = {name: np.array([class_of(g, name, limits) for g in grades]) for name in METRICS}
    return {name: one for name, one in found.items() if name == "verdict" or (one <= HIGH).any()}


def class_names(metric: str) -> tuple[str, ...]:
    return (*METRICS[metric][1:], "no data", "carriageway")


def welded(facets: Facets) -> Skin:
    """All the triangles, with their corners on the grid and their facets as owners."""
    corners = np.round(facets.triangles.reshape(-1, 3) / GRID_M).astype(np.int64)
    vertices, index = np.unique(corners, axis=0, return_inverse=True)
    return Skin(vertices * GRID_M, index.reshape(-1, 3), facets.facet_of)


def coloured_glb(
    grading: Grading, mesh: Skin, metric: str, classes: Array, preset: Preset
) -> bytes:
    """A node for each class."""
    names = class_names(metric)
    nodes = [
        Node(names[own], mesh.take(classes[mesh.owners] == own), names[own], {})
        for own in np.unique(classes)
    ]
    place = {"origin": grading.model.origin.tolist(), "crs": grading.model.crs}
    return nodes_glb(metric, nodes, dict(zip(names, colours(metric, preset), strict=True)), place)


def graded_cityjson(grading: Grading, mesh: Skin, limits: Thresholds, preset: Preset) -> bytes:
    """Each row of surfaces.csv is a semantic surface, and each metric a theme of materials."""
    classes, starts = classes_of(grading.surfaces, limits), grading.facets.starts
    materials = [
        (f"{metric}: {name or 'unused'}", rgb)
        for metric in classes
        for name, rgb in zip(class_names(metric), colours(metric, preset), strict=True)
    ]
    owned = defaultdict(list)
    for index, grade in enumerate(grading.surfaces):
        owned[printable(grade.owner)].append(index)
    objects = {}
    for owner, indices in owned.items():
        grades = [grading.surfaces[index] for index in indices]
        faces = [
            np.concatenate([mesh.faces[starts[f] : starts[f + 1]] for f in g.facets])
            for g in grades
        ]
        values = np.repeat(np.arange(len(grades)), [len(own) for own in faces])
        geometry = {
            "type": "MultiSurface",
            "lod": "3" if any(grade.type in ("Window", "Door") for grade in grades) else "2",
            "boundaries": np.concatenate(faces)[:, None].tolist(),
            "semantics": {"surfaces": [_semantic(g) for g in grades], "values": values.tolist()},
            "material": {
                metric: {"values": (own[indices][values] + at * len(class_names(metric))).tolist()}
                for at, (metric, own) in enumerate(classes.items())
            },
        }
        types = {grade.type for grade in grades}
        kind = FURNITURE if types == {FURNITURE} else "GenericCityObject"
        kind = "Building" if types & set(OF_BUILDINGS) else kind
        objects[owner] = {"type": kind, "geometry": [geometry]}
    place = grading.model.origin, grading.model.crs, mesh.vertices
    return document_bytes("Model against scan", *place, objects, materials, "verdict")


def _semantic(grade: Grade) -> dict[str, Any]:
    kind = grade.type if grade.type in OF_BUILDINGS else f"+{grade.type[0].upper()}{grade.type[1:]}"
    return surface_row(grade) | {"type": kind}
