"""The formats that hold plain meshes: OBJ, glTF, IFC and a Kupol result."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

import numpy as np

from kupol.arrays import Array
from kupol.citymodels.surfaces import FURNITURE, ModelFile, Surface
from kupol.scans.scan import Unreadable, quote

IFC_AIR = ("IfcFeatureElement", "IfcSpatialElement", "IfcSpace", "IfcAnnotation", "IfcGrid")
IFC_FURNITURE = ("IfcSign", "IfcSignal", "IfcLightFixture")
PACKINGS = ("KHR_draco_mesh_compression", "EXT_meshopt_compression")


def read_obj(path: Path) -> ModelFile:
    """Z is up. Polygons stay whole, since a fan of triangles would fill a concave one's notch."""
    rows: list[list[str]] = []
    groups: dict[tuple[str, str], list[list[int]]] = {}
    owner, group = path.stem, ""
    text = path.read_text(encoding="utf-8-sig", errors="replace").replace("\\\n", " ")
    for line in text.splitlines():
        key, *words = line.split() or [""]
        if key == "v":
            rows.append([*words, "nan", "nan", "nan"][:3])
        elif key == "o":
            owner, group = " ".join(words), ""
        elif key == "g":
            group = " ".join(words)
        elif key == "f":
            numbers = [word.partition("/")[0] for word in words]
            face = [int(n) if n.removeprefix("-").isdecimal() else 0 for n in numbers]
            face = [n + len(rows) + 1 if n < 0 else n for n in face]
            groups.setdefault((owner, group or owner), []).append(face)
    vertices = np.array([["nan"] * 3, *rows], dtype=float)
    surfaces = [
        Surface(name, "", owner, [[vertices[[n * (0 < n <= len(rows)) for n in f]]] for f in faces])
        for (owner, name), faces in groups.items()
    ]
    return ModelFile("obj", surfaces, vertices[1:])


def gltf_header(data: bytes) -> dict[str, Any]:
    if data.startswith(b"glTF"):
        data = data[20 : 20 + int.from_bytes(data[12:16], "little")]
    return dict(json.loads(data))


def gltf_buffers(header: Mapping[str, Any]) -> list[str]:
    """The other files that hold a glTF's geometry, as it spells them."""
    links = [str(buffer.get("uri", "data:")) for buffer in header.get("buffers", [])]
    return [link for link in links if not link.startswith("data:")]


def read_gltf(path: Path, beside: Mapping[str, Path]) -> ModelFile:
    """Y is up. Buffers are taken from `beside`, by name: a link opens no other file."""
    from trimesh import load_scene

    data = path.read_bytes()
    header, buffers = gltf_header(data), {}
    if packed := set(PACKINGS) & set(header.get("extensionsRequired", [])):
        raise Unreadable(f"its meshes are packed with {packed.pop()}; save it uncompressed")
    for link in gltf_buffers(header):
        if (name := PurePosixPath(unquote(link)).name) not in beside:
            raise Unreadable(f"its buffer {quote(link)} is missing")
        buffers[link] = beside[name].read_bytes()
    kind = "glb" if data.startswith(b"glTF") else "gltf"
    scene = load_scene(io.BytesIO(data), kind, resolver=buffers, skip_materials=True, process=False)
    extras = header["scenes"][header.get("scene", 0)].get("extras")
    place = extras if isinstance(extras, dict) else {}
    surfaces = []
    for node in sorted(scene.graph.nodes_geometry, key=str):
        matrix, name = scene.graph[node]
        if len(faces := np.asarray(getattr(scene.geometry[name], "faces", ()))):
            x, y, z = (scene.geometry[name].vertices @ matrix[:3, :3].T + matrix[:3, 3]).T
            vertices = np.c_[x, -z, y] + place.get("origin", 0.0)
            faces = faces[:, ::-1] if np.linalg.det(matrix[:3, :3]) < 0 else faces
            surfaces.append(Surface(str(node), "", path.stem, triangles=vertices[faces]))
    return _of_triangles("gltf", surfaces, place.get("crs"))


def read_ifc(path: Path) -> ModelFile:
    import ifcopenshell
    import ifcopenshell.geom

    try:
        file = ifcopenshell.open(str(path), format=".ifc")
    except ifcopenshell.Error as error:
        raise Unreadable(f"damaged IFC: {error}") from error
    settings = ifcopenshell.geom.settings()
    settings.set("use-world-coords", True)
    linear, shift, crs = _ifc_place(file)
    surfaces, warnings = [], []
    for product in file.by_type("IfcProduct"):
        if not product.Representation or any(map(product.is_a, IFC_AIR)):
            continue
        try:
            shape = ifcopenshell.geom.create_shape(settings, product)
        except RuntimeError:
            warnings.append(f"{product.GlobalId} has no shape that can be built; skipped")
            continue
        vertices = np.reshape(shape.geometry.verts, (-1, 3)) @ linear + shift
        triangles = vertices[np.array(shape.geometry.faces, dtype=int).reshape(-1, 3)]
        kind = FURNITURE if product.is_a() in IFC_FURNITURE else product.is_a()
        owner = product.Name or product.GlobalId
        surfaces.append(Surface(product.GlobalId, kind, owner, (), triangles, kind == FURNITURE))
    model = _of_triangles("ifc", surfaces, crs)
    model.warnings += warnings
    return model


def _ifc_place(file: Any) -> tuple[Array, Array, str | None]:
    """The map conversion in metres, as `points @ linear + shift`, and its CRS."""
    from ifcopenshell.util import geolocation, unit

    project_m = unit.calculate_unit_scale(file)
    systems = file.by_type("IfcProjectedCRS") if file.schema != "IFC2X3" else []
    map_unit = systems[0].MapUnit if systems else None
    map_m = unit.get_unit_scale(map_unit) if map_unit else project_m
    probes = np.vstack([np.zeros(3), np.eye(3)]) / project_m
    placed = np.array([geolocation.auto_xyz2enh(file, *probe) for probe in probes.tolist()])
    linear = (placed[1:] - placed[0]) * map_m
    # Writers disagree on whether Scale holds the change of unit; a metre must stay near a metre.
    linear /= 10 ** np.round(np.log10(np.linalg.norm(linear[0])))
    name = systems[0].Name if systems else None
    # These two are how Kupol names a scan's own axes, and a system without a code.
    crs = None if name == "Local" else systems[0].Description if name == "WKT" else name
    return linear, placed[0] * map_m, crs


def read_result(path: Path) -> ModelFile:
    """The outside of a church, a roof or a tile, part by part."""
    from kupol.export.building import buildings_of
    from kupol.export.result import reading_model

    with reading_model(path) as record:
        building = replace(buildings_of(record)[0], tidy=False)
    skin, triangles = building.skin, building.skin.triangles + building.origin
    surfaces = []
    for index, part in enumerate(building.parts):
        # A whole house has no one type: its facets are told apart by their slope.
        kind, owner = ("", part.name or part.id) if building.is_tile else (part.kind, building.name)
        surfaces.append(Surface(part.id, kind, owner, triangles=triangles[skin.owners == index]))
    return _of_triangles("kupol", surfaces, building.crs)


def _of_triangles(kind: str, surfaces: list[Surface], crs: str | None) -> ModelFile:
    corners = [np.zeros((0, 3)), *(surface.triangles.reshape(-1, 3) for surface in surfaces)]
    return ModelFile(kind, surfaces, np.unique(np.concatenate(corners), axis=0), crs, metres=True)
