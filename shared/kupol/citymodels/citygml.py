"""CityGML 1, 2 and 3. Elements are told by their local names, which the versions share."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from lxml import etree

from kupol.arrays import Array
from kupol.citymodels.surfaces import MARKING, ModelFile, Surface
from kupol.scans.scan import Unreadable, quote

Element = Any
Found = dict[object, list[Array]]
"""Polygons, by a key that is the same wherever the file refers to the same one."""

HREF = "{http://www.w3.org/1999/xlink}href"
IDS = ("{http://www.opengis.net/gml}id", "{http://www.opengis.net/gml/3.2}id")
POLYGONS = ("Polygon", "Triangle", "Rectangle", "PolygonPatch")
GEOMETRY = re.compile(
    r"lod(\d)(MultiSurface|Solid|Geometry|Surface|ImplicitRepresentation|FootPrint)$|tin$"
)
BODIES = re.compile(r"(Building|Bridge|Tunnel)(Part)?$")
UNSEEN = re.compile(r"ClosureSurface|Room$|Storey|BuildingUnit|Space$|SolitaryVegetation")
"""Features that are air or foliage, of which a scan shows no surface."""
MARKED = re.compile(r"marking|markierung|roadmark|разметк", re.IGNORECASE)
MAX_DEPTH = 40


def read_citygml(path: Path) -> ModelFile:
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True
    )
    try:
        with path.open("rb") as file:
            tree = etree.parse(file, parser)
    except etree.XMLSyntaxError as error:
        raise Unreadable(f"damaged XML: {error.msg}") from error
    if tree.docinfo.doctype:
        raise Unreadable("it declares a document type, whose entities Kupol never loads")
    root = tree.getroot()
    geometry = _Geometry(root)
    bodies: dict[Element, dict[Element, dict[int, list[Element]]]] = defaultdict(dict)
    for element in root.iter(etree.Element):
        if (match := GEOMETRY.match(_name(element))) and element is not root:
            feature = element.getparent()
            if not UNSEEN.search(_name(feature)):
                levels = bodies[_body_of(feature)].setdefault(feature, {})
                levels.setdefault(int(match[1] or 1), []).append(element)
    surfaces = [
        surface
        for number, (body, features) in enumerate(bodies.items(), 1)
        for surface in _surfaces(body, _id(body) or f"object-{number}", features, geometry)
    ]
    names = root.xpath("(//@srsName)[1]")
    vertices = np.concatenate([np.zeros((0, 3)), *geometry.rings.values()])
    crs = str(names[0]) if names else None
    return ModelFile("citygml", surfaces, vertices, crs, True, warnings=geometry.warnings)


def _name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def _id(element: Element) -> str:
    return str(element.get(IDS[0]) or element.get(IDS[1]) or "")


def _body_of(feature: Element) -> Element:
    """The building or part that a feature belongs to, or else its topmost city object."""
    for element in (feature, *feature.iterancestors()):
        parent = element.getparent()
        if parent is None or BODIES.match(_name(element)) or _name(parent).endswith("Member"):
            return element
    return feature


def _surfaces(
    body: Element,
    owner: str,
    features: dict[Element, dict[int, list[Element]]],
    geometry: _Geometry,
) -> list[Surface]:
    """A polygon goes to the innermost feature that names it: a window before its wall."""
    shell = {f for f in features if f is body or _name(f).endswith(("Surface", "Area"))}
    finest = max((max(features[feature]) for feature in shell), default=0)
    bounded = any(f is not body and finest in features[f] for f in shell)
    taken: set[object] = set()
    surfaces = {}
    numbered = sorted(enumerate(features), key=lambda one: -len(list(one[1].iterancestors())))
    for number, feature in numbered:
        kind, level = _type(feature), max(features[feature])
        if feature in shell and level < finest and kind != MARKING:
            continue
        found: Found = {}
        for element in features[feature][level]:
            found |= geometry.polygons(element)
        if feature is body and bounded and taken.isdisjoint(found):
            continue  # the solid is a copy of the semantic surfaces
        polygons = [rings for key, rings in found.items() if key not in taken]
        taken.update(found)
        plain = bool(BODIES.match(kind))
        name = _id(feature) or (owner if feature is body else f"{owner}/{number}")
        if polygons:
            surfaces[number] = Surface(
                name, "" if plain else kind, owner, polygons, whole=not plain
            )
    return [surfaces[number] for number in sorted(surfaces)]


def _type(feature: Element) -> str:
    """CityGML 2 has no class for markings: they are traffic areas or generics that say so."""
    kind = _name(feature)
    if kind.endswith(("TrafficArea", "GenericCityObject")):
        for child in feature.iterchildren("{*}name", "{*}class", "{*}function", "{*}usage"):
            if MARKED.search(child.text or ""):
                return MARKING
    return kind


class _Geometry:
    """Follows xlinks within the file, and only there."""

    def __init__(self, root: Element) -> None:
        self.warnings: list[str] = []
        self._by_id = {name: one for one in root.iter(etree.Element) if (name := _id(one))}
        self.rings = {ring: _positions(ring) for ring in root.iter("{*}LinearRing")}

    def polygons(self, element: Element) -> Found:
        return dict(self._walk(element, False, set(), 0))

    def _walk(
        self, element: Element, flipped: bool, seen: set[Element], depth: int
    ) -> Iterator[tuple[object, list[Array]]]:
        if element in seen or depth > MAX_DEPTH:
            return
        seen.add(element)
        name = _name(element)
        if (link := element.get(HREF)) and not len(element):
            if (target := self._by_id.get(link.removeprefix("#"))) is None:
                self.warnings.append(f"the link {quote(link)} leads nowhere in this file; skipped")
            else:
                yield from self._walk(target, flipped, seen, depth + 1)
        elif name in POLYGONS:
            sides = sorted(element, key=lambda side: _name(side).startswith(("interior", "inner")))
            rings = [self.rings[ring] for side in sides for ring in side.iter("{*}LinearRing")]
            yield element, [ring[::-1] if flipped else ring for ring in rings]
        elif name == "ImplicitGeometry":
            yield from self._instance(element, seen, depth)
        else:
            flipped ^= name == "OrientableSurface" and element.get("orientation") == "-"
            for child in element.iterchildren(etree.Element):
                yield from self._walk(child, flipped, seen, depth + 1)

    def _instance(
        self, element: Element, seen: set[Element], depth: int
    ) -> Iterator[tuple[object, list[Array]]]:
        text, anchor = element.findtext("{*}transformationMatrix"), element.find(".//{*}Point")
        matrix = _numbers(text) if text else np.eye(4).ravel()
        point = np.zeros((0, 3)) if anchor is None else _positions(anchor)
        if len(matrix) != 16 or len(point) != 1:
            self.warnings.append(f"line {element.sourceline}: a damaged implicit geometry; skipped")
            return
        linear, shift = matrix.reshape(4, 4)[:3, :3], matrix[3:12:4] + point[0]
        for shape in element.iterchildren("{*}relativeGMLGeometry", "{*}relativeGeometry"):
            for key, rings in self._walk(shape, bool(np.linalg.det(linear) < 0), seen, depth + 1):
                yield (element, key), [ring @ linear.T + shift for ring in rings]


def _numbers(text: str) -> Array:
    try:
        return np.array(text.replace(",", " ").split(), dtype=float)
    except ValueError:
        return np.full(9, np.nan)


def _positions(element: Element) -> Array:
    """(N, 3) positions. Those that cannot be read are NaN, for their polygon to be reported."""
    lists = list(element.iter("{*}posList", "{*}pos", "{*}coordinates"))
    numbers = _numbers(" ".join(one.text or "" for one in lists))
    if len(numbers) % 3 or any(one.get("srsDimension") == "2" for one in lists):
        return np.full((3, 3), np.nan)
    return numbers.reshape(-1, 3)
