"""CityGML 2.0: boundary surfaces that name their parts, and an LoD2 solid that refers to them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from lxml import etree

from kupol.arrays import Array
from kupol.export.building import Building, Fact, part_name
from kupol.export.geography import crs_codes, northing_first, parsed_crs, wkt_facts
from kupol.export.surfaces import Body, bodies_of
from kupol.export.wording import STATUS_COLOURS

_MODULES = {"app": "appearance", "bldg": "building", "gen": "generics"}
_SPACES = {
    "core": "http://www.opengis.net/citygml/2.0",
    **{key: f"http://www.opengis.net/citygml/{name}/2.0" for key, name in _MODULES.items()},
    "gml": "http://www.opengis.net/gml",
    "xlink": "http://www.w3.org/1999/xlink",
    "xsi": "http://www.w3.org/2001/XMLSchema-instance",
}


def citygml_bytes(building: Building) -> bytes:
    """Coordinates are in the reference system's own order, which GML requires."""
    system = parsed_crs(building.crs)
    codes, order = crs_codes(system), [1, 0, 2] if northing_first(system) else [0, 1, 2]

    def placed(vertices: Array) -> Array:
        return np.asarray((vertices + building.origin.round(4))[:, order])

    model = etree.Element(_name("core:CityModel"), nsmap=_SPACES)
    schemas = (
        f"{_SPACES[key]} http://schemas.opengis.net/citygml/{name}/2.0/{name}.xsd"
        for key, name in _MODULES.items()
    )
    model.set(_name("xsi:schemaLocation"), " ".join(schemas))
    envelope = _add(model, "gml:boundedBy/gml:Envelope")
    envelope.set("srsDimension", "3")
    if len(codes) == 1:
        envelope.set("srsName", "urn:ogc:def:crs:{}::{}".format(*codes[0]))
    elif codes:
        members = (f"crs:{authority}::{code}" for authority, code in codes)
        envelope.set("srsName", ",".join(["urn:ogc:def:crs", *members]))
    _add(envelope, "gml:lowerCorner", _position(placed(building.skin.vertices).min(0)))
    _add(envelope, "gml:upperCorner", _position(placed(building.skin.vertices).max(0)))

    unnamed = wkt_facts(building.crs, most_codes=2)
    for key, one in building.city_objects().items():
        root, bodies = (
            _add(model, "core:cityObjectMember/bldg:Building", key=key),
            bodies_of(one, key),
        )
        _add(root, "gml:name", one.name)
        _add_facts(root, {**one.facts, **unnamed})
        _add_appearance(root, bodies)
        for body in bodies:
            path = "bldg:consistsOfBuildingPart/bldg:BuildingPart"
            holder = _add(root, path, key=body.id) if len(bodies) > 1 else root
            _add_body(holder, body, [_position(vertex) for vertex in placed(body.vertices)])
    return bytes(etree.tostring(model, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _add_body(holder: Any, body: Body, positions: list[str]) -> None:
    shell = _add(holder, "bldg:lod2Solid/gml:Solid/gml:exterior/gml:CompositeSurface")
    for surface in body.surfaces:
        element = _add(holder, f"bldg:boundedBy/bldg:{surface.type}", key=surface.id)
        _add(element, "gml:name", part_name(surface.part))
        _add_facts(element, surface.facts)
        members = _add(element, "bldg:lod2MultiSurface/gml:MultiSurface", key=f"{surface.id}-all")
        for number, polygon in enumerate(surface.polygons, 1):
            key = f"{surface.id}-{number}"
            _add(shell, "gml:surfaceMember").set(_name("xlink:href"), f"#{key}")
            shape = _add(members, "gml:surfaceMember/gml:Polygon", key=key)
            for index, ring in enumerate(polygon.rings):
                side = "gml:interior" if index else "gml:exterior"
                text = " ".join(positions[vertex] for vertex in (*ring, ring[0]))
                _add(shape, f"{side}/gml:LinearRing/gml:posList", text).set("srsDimension", "3")


def _add_appearance(root: Any, bodies: list[Body]) -> None:
    appearance = _add(root, "app:appearance/app:Appearance")
    _add(appearance, "app:theme", "status")
    for status, colour in STATUS_COLOURS.items():
        own = [one for body in bodies for one in body.surfaces if one.part.status == status]
        if own:
            material = _add(appearance, "app:surfaceDataMember/app:X3DMaterial")
            _add(material, "gml:name", status)
            _add(material, "app:diffuseColor", " ".join(f"{c / 255:.3f}" for c in colour))
            for surface in own:
                _add(material, "app:target", f"#{surface.id}-all")


def _add_facts(element: Any, facts: Mapping[str, Fact]) -> None:
    for name, value in facts.items():
        kind = "string" if isinstance(value, str) else "double"
        attribute = _add(element, f"gen:{kind}Attribute")
        attribute.set("name", name)
        _add(attribute, "gen:value", str(value))


def _add(parent: Any, path: str, text: str | None = None, key: str = "") -> Any:
    """Nest new elements along a path. The innermost gets the text and the id, and is returned."""
    for step in path.split("/"):
        parent = etree.SubElement(parent, _name(step))
    parent.text = text
    if key:
        parent.set(_name("gml:id"), key)
    return parent


def _name(prefixed: str) -> str:
    prefix, name = prefixed.split(":")
    return f"{{{_SPACES[prefix]}}}{name}"


def _position(point: Array) -> str:
    return "{:.4f} {:.4f} {:.4f}".format(*point.tolist())
