"""The model, coloured by each metric: glTF to look at, and CityJSON with the values."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from kupol.arrays import Array
from kupol.citymodels.surfaces import FURNITURE
from kupol.export.geography import crs_codes, parsed_crs
from kupol.export.gltf import Node, nodes_glb
from kupol.export.wording import printable
from kupol.jobs.comparing import Thresholds
from kupol_deviation.grading import Grading
from kupol_deviation.presets import HIGH, METRICS, Preset, class_of, colours
from kupol_deviation.tables import surface_row
from kupol_deviation.verdicts import DEVIATES, Grade

GRID_M = 0.0001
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


def welded(triangles: Array) -> tuple[Array, Array]:
    """Vertices on the grid, as integers, and faces."""
    corners = np.round(triangles.reshape(-1, 3) / GRID_M).astype(np.int64)
    vertices, index = np.unique(corners, axis=0, return_inverse=True)
    return vertices, index.reshape(-1, 3)


def coloured_glb(
    grading: Grading, mesh: tuple[Array, Array], metric: str, classes: Array, preset: Preset
) -> bytes:
    """A node for each class."""
    names, nodes = class_names(metric), []
    for own in np.unique(classes):
        used, faces = np.unique(
            mesh[1][classes[grading.facets.facet_of] == own], return_inverse=True
        )
        nodes.append(Node(names[own], mesh[0][used] * GRID_M, faces.reshape(-1, 3), names[own], {}))
    place = {"origin": grading.model.origin.tolist(), "crs": grading.model.crs}
    return nodes_glb(metric, nodes, dict(zip(names, colours(metric, preset), strict=True)), place)


def graded_cityjson(
    grading: Grading, mesh: tuple[Array, Array], limits: Thresholds, preset: Preset
) -> bytes:
    """Each row of surfaces.csv is a semantic surface, and each metric a theme of materials."""
    classes, starts = classes_of(grading.surfaces, limits), grading.facets.starts
    materials = [
        {"name": f"{metric}: {name or 'unused'}", "diffuseColor": [round(c / 255, 3) for c in rgb]}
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
            np.concatenate([mesh[1][starts[f] : starts[f + 1]] for f in g.facets]) for g in grades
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
    codes = crs_codes(parsed_crs(grading.model.crs))[:1]
    links = ["https://www.opengis.net/def/crs/{}/0/{}".format(*code) for code in codes]
    document = {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [GRID_M] * 3, "translate": grading.model.origin.tolist()},
        "metadata": {"referenceSystem": links[0]} if links else {},
        "CityObjects": objects,
        "appearance": {"materials": materials, "default-theme-material": "verdict"},
        "vertices": mesh[0].tolist(),
    }
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def _semantic(grade: Grade) -> dict[str, Any]:
    kind = grade.type if grade.type in OF_BUILDINGS else f"+{grade.type[0].upper()}{grade.type[1:]}"
    return surface_row(grade) | {"type": kind}
