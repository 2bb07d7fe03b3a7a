"""CityJSON 2.0: a building with an LoD2 solid whose surfaces name their parts."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from kupol.export.building import Building
from kupol.export.geography import crs_codes, parsed_crs
from kupol.export.sealing import GRID_M
from kupol.export.surfaces import Body, bodies_of, building_id
from kupol.export.wording import STATUS_COLOURS
from kupol.model.vocabulary import STATUSES


def cityjson_bytes(building: Building) -> bytes:
    """The file's integer grid is the one that the skin was sealed on, so nothing is rounded."""
    bodies = bodies_of(building)
    vertices = np.vstack([body.vertices for body in bodies])
    extent = (np.array([vertices.min(0), vertices.max(0)]) + building.origin).round(4)
    metadata: dict[str, Any] = {
        "title": building.name,
        "geographicalExtent": extent.ravel().tolist(),
    }
    attributes = {"name": building.name, **building.facts}
    system = parsed_crs(building.crs)
    codes = crs_codes(system)
    if codes:
        metadata["referenceSystem"] = "https://www.opengis.net/def/crs/{}/0/{}".format(*codes[0])
    if system and len(codes) != 1:
        attributes["crs_wkt"] = system.to_wkt()

    root = building_id(building)
    objects: dict[str, dict[str, Any]] = {root: {"type": "Building", "attributes": attributes}}
    start = 0
    for body in bodies:
        if body.id != root:
            objects[root].setdefault("children", []).append(body.id)
            objects[body.id] = {"type": "BuildingPart", "parents": [root]}
        objects[body.id]["geometry"] = [_solid(body, start)]
        start += len(body.vertices)
    materials = [
        {"name": status, "diffuseColor": [round(c / 255, 3) for c in STATUS_COLOURS[status]]}
        for status in STATUSES
    ]
    document = {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [GRID_M] * 3, "translate": building.origin.tolist()},
        "metadata": metadata,
        "CityObjects": objects,
        "appearance": {"materials": materials},
        "vertices": np.round(vertices / GRID_M).astype(int).tolist(),
    }
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode()


def _solid(body: Body, start: int) -> dict[str, Any]:
    shell = [
        [[start + vertex for vertex in ring] for ring in polygon.rings]
        for surface in body.surfaces
        for polygon in surface.polygons
    ]
    values = [index for index, surface in enumerate(body.surfaces) for _ in surface.polygons]
    statuses = [STATUSES.index(body.surfaces[index].part.status) for index in values]
    surfaces = [{"type": one.type, "id": one.id, **one.facts} for one in body.surfaces]
    return {
        "type": "Solid",
        "lod": "2",
        "boundaries": [shell],
        "semantics": {"surfaces": surfaces, "values": [values]},
        "material": {"status": {"values": [statuses]}},
    }
