"""A tile in the exchange formats. In each, a building is an object of its own."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from xml.sax.saxutils import escape

import numpy as np

from kupol.arrays import Array
from kupol.export.building import Building
from kupol.export.cityjson import cityjson_bytes
from kupol.export.obj import obj_files
from kupol.export.polygons import polygons_of
from kupol.export.wording import STATUS_COLOURS, css


def town_files(
    whole: Building, dwellings: Sequence[Building], formats: Sequence[str]
) -> dict[str, bytes]:
    writers = {
        "cityjson": ("model.city.json", _cityjson),
        "citygml": ("model.gml", _citygml),
        "ifc": ("model.ifc", _ifc),
        "dxf": ("drawings.dxf", _dxf),
        "svg": ("drawings.svg", _svg),
    }
    files = {name: write(whole, dwellings) for k, (name, write) in writers.items() if k in formats}
    return files | (obj_files(whole) if "obj" in formats else {})


def _cityjson(whole: Building, dwellings: Sequence[Building]) -> bytes:
    first, *others = (json.loads(cityjson_bytes(one)) for one in dwellings)
    for document in others:
        start = len(first["vertices"])
        for item in document["CityObjects"].values():
            for solid in item.get("geometry", ()):
                for ring in (ring for face in solid["boundaries"][0] for ring in face):
                    ring[:] = [vertex + start for vertex in ring]
        first["CityObjects"] |= document["CityObjects"]
        first["vertices"] += document["vertices"]
    first["metadata"] |= {
        "title": whole.name,
        "geographicalExtent": _extent(whole).ravel().tolist(),
    }
    return json.dumps(first, separators=(",", ":")).encode()


def _citygml(whole: Building, dwellings: Sequence[Building]) -> bytes:
    from lxml import etree

    from kupol.export.citygml import citygml_bytes

    models = [etree.fromstring(citygml_bytes(one)) for one in dwellings]
    for name, pick in (("lowerCorner", np.min), ("upperCorner", np.max)):
        corners = [model.find(f".//{{*}}{name}") for model in models]
        extreme = pick([[float(word) for word in one.text.split()] for one in corners], axis=0)
        corners[0].text = "{:.4f} {:.4f} {:.4f}".format(*extreme)
    for model in models[1:]:
        models[0].extend(model.findall("{*}cityObjectMember"))
    return bytes(etree.tostring(models[0], xml_declaration=True, encoding="UTF-8"))


def _ifc(whole: Building, dwellings: Sequence[Building]) -> bytes:
    from kupol.export.elements import Element
    from kupol.export.ifc import Model

    model = Model(whole)
    storey, products = model.add_structure(), []
    for one in dwellings:
        products.append(model.add_element(Element(one.parts[0], "body", [one.skin])))
        model.add_facts("Kupol_Part", one.parts[0].id, one.facts, products[-1:])
    model.rooted(
        "IfcRelContainedInSpatialStructure", "", RelatedElements=products, RelatingStructure=storey
    )
    return str(model.file.to_string()).encode()


def _dxf(whole: Building, dwellings: Sequence[Building]) -> bytes:
    """The roofs' edges in 3D, in the scan's coordinates."""
    import ezdxf

    from kupol.export.drawing.dxf import dxf_bytes

    document = ezdxf.new(units=ezdxf.units.M)
    document.layers.add("ROOFS")
    for one in dwellings:
        for rings in _roofs(one):
            for ring in rings:
                points = (ring + whole.origin).tolist()
                document.modelspace().add_polyline3d(
                    points, close=True, dxfattribs={"layer": "ROOFS"}
                )
    return dxf_bytes(document)


def _svg(whole: Building, dwellings: Sequence[Building]) -> bytes:
    """The roof plan at 1:500, with +y up."""
    (left, bottom, _), (right, top, _) = _extent(whole) - whole.origin + [[-2], [2]]
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{2 * (right - left):.1f}mm" '
        f'height="{2 * (top - bottom):.1f}mm" fill-rule="evenodd" stroke="#222" '
        'stroke-width="0.08" '
        f'viewBox="{left:.2f} {-top:.2f} {right - left:.2f} {top - bottom:.2f}">'
    ]
    for one in dwellings:
        colour = css(STATUS_COLOURS[one.parts[0].status])
        lines.append(f'<g fill="{colour}"><title>{escape(one.name)}</title>')
        for rings in _roofs(one):
            path = "".join(
                "M" + " ".join(f"{x:.2f},{-y:.2f}" for x, y, _ in ring) + "Z" for ring in rings
            )
            lines.append(f'<path d="{path}"/>')
        lines.append("</g>")
    return "\n".join([*lines, "</svg>\n"]).encode()


def _roofs(building: Building) -> Iterator[list[Array]]:
    for polygon in polygons_of(building.skin):
        if polygon.normal[2] > 0.1:
            yield [building.skin.vertices[ring] for ring in polygon.rings]


def _extent(whole: Building) -> Array:
    vertices = whole.skin.vertices
    return np.asarray(np.array([vertices.min(0), vertices.max(0)]) + whole.origin).round(4)
