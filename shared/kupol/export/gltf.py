"""Binary glTF 2.0: a node for each part, y up, about the local origin."""

from __future__ import annotations

import json
import struct
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from kupol.arrays import Array
from kupol.export.building import Building, dimension_facts, part_facts
from kupol.export.wording import STATUS_COLOURS, Colour
from kupol.model.solid import Skin

_FLOAT, _UINT = 5126, 5125
_VERTICES, _INDICES = 34962, 34963


class Node(NamedTuple):
    """A mesh in local coordinates, z up, and the name of its colour."""

    name: str
    skin: Skin
    colour: str
    extras: Mapping[str, Any]


def glb_bytes(building: Building) -> bytes:
    pieces = [
        Node(part.id, own, part.status, part_facts(part) | dimension_facts(part))
        for part, own in building.pieces()
    ]
    place = {"origin": building.origin.tolist(), "crs": building.crs}
    return nodes_glb(building.name, pieces, STATUS_COLOURS, place | building.facts)


def nodes_glb(
    name: str, pieces: Sequence[Node], colours: Mapping[str, Colour], extras: Mapping[str, Any]
) -> bytes:
    """There are no normals: glTF then asks a viewer for flat shading, which suits masonry."""
    buffer = bytearray()
    views: list[dict[str, Any]] = []
    accessors: list[dict[str, Any]] = []

    def store(array: Array, target: int, **accessor: Any) -> int:
        place = {"byteOffset": len(buffer), "byteLength": array.nbytes}
        accessors.append({"bufferView": len(views), "count": len(array), **accessor})
        views.append({"buffer": 0, "target": target, **place})
        buffer.extend(array.tobytes())
        return len(accessors) - 1

    nodes: list[dict[str, Any]] = []
    meshes: list[dict[str, Any]] = []
    used = list(dict.fromkeys(piece.colour for piece in pieces))
    for piece in pieces:
        upright = (piece.skin.vertices[:, [0, 2, 1]] * (1, 1, -1)).astype("<f4")
        bounds = {"min": upright.min(0).tolist(), "max": upright.max(0).tolist()}
        position = store(upright, _VERTICES, componentType=_FLOAT, type="VEC3", **bounds)
        faces = piece.skin.faces.astype("<u4").ravel()
        primitive = {
            "attributes": {"POSITION": position},
            "indices": store(faces, _INDICES, componentType=_UINT, type="SCALAR"),
            "material": used.index(piece.colour),
        }
        nodes.append({"name": piece.name, "mesh": len(meshes), "extras": piece.extras})
        meshes.append({"name": piece.name, "primitives": [primitive]})
    scene = {"name": name, "nodes": list(range(len(nodes)))}
    document = {
        "asset": {"version": "2.0", "generator": "Kupol"},
        "scene": 0,
        "scenes": [scene | {"extras": extras}],
        "nodes": nodes,
        "meshes": meshes,
        "materials": [_material(key, colours[key]) for key in used],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(buffer)}],
    }
    text = json.dumps(document, separators=(",", ":"), allow_nan=False).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text
    chunks += struct.pack("<I4s", len(buffer), b"BIN\0") + buffer
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def _material(name: str, colour: Colour) -> dict[str, Any]:
    linear = (((np.array(colour) / 255 + 0.055) / 1.055) ** 2.4).round(4).tolist()
    surface = {"baseColorFactor": [*linear, 1], "metallicFactor": 0, "roughnessFactor": 0.9}
    return {"name": name, "pbrMetallicRoughness": surface, "doubleSided": True}
