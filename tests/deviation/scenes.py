"""A house at UTM coordinates, written as a model and sampled as a scan."""

import laspy
import numpy as np

from kupol.citymodels.model import read_model
from kupol.export.labelled import las_header
from kupol_deviation.grading import grade_model

ORIGIN = np.array([678_100.0, 5_403_800.0, 410.0])
UP = np.array([0.0, 0, 1])
_COS, _SIN = np.cos(np.radians(25)), np.sin(np.radians(25))
EAST, NORTH = np.array([_COS, _SIN, 0]), np.array([-_SIN, _COS, 0])


class Face:
    """A rectangle, and places on it as metres to the right, up and out from its corner."""

    def __init__(self, corner, right, up, width, height):
        self.corner, self.size = corner, np.array([width, height])
        self.axes = np.array([right, up, np.cross(right, up)])

    def place(self, uvd):
        return ORIGIN + self.corner + np.asarray(uvd, dtype=float) @ self.axes

    def ring(self, box=None, depth=0.0):
        u0, v0, u1, v1 = box or (0, 0, *self.size)
        return self.place([(u, v, depth) for u, v in ((u0, v0), (u1, v0), (u1, v1), (u0, v1))])

    def sample(self, per_m2=150, noise=0.01, seed=0):
        rng = np.random.default_rng([seed, int(abs(self.corner).sum() * 100)])
        count = int(per_m2 * self.size.prod())
        return np.c_[rng.random((count, 2)) * self.size, rng.normal(0, noise, count)]


HOUSE = {
    "south": Face(0 * UP, EAST, UP, 10, 6),
    "east": Face(10 * EAST, NORTH, UP, 8, 6),
    "north": Face(10 * EAST + 8 * NORTH, -EAST, UP, 10, 6),
    "west": Face(8 * NORTH, -NORTH, UP, 8, 6),
    "roof": Face(6 * UP, EAST, NORTH, 10, 8),
}
SOUTH = HOUSE["south"]


def within(uvd, box):
    return ((uvd[:, :2] > box[:2]) & (uvd[:, :2] < box[2:])).all(1)


def polygon(*rings, attributes=""):
    sides = "".join(
        f"<gml:{side}><gml:LinearRing><gml:posList>"
        f"{' '.join(map(str, np.ravel([*ring, ring[0]]).tolist()))}"
        f"</gml:posList></gml:LinearRing></gml:{side}>"
        for side, ring in zip(["exterior"] + 9 * ["interior"], rings, strict=False)
    )
    return f"<gml:Polygon {attributes}>{sides}</gml:Polygon>"


def feature(kind, name, polygons, inner="", lod=3):
    members = "".join(f"<gml:surfaceMember>{one}</gml:surfaceMember>" for one in polygons)
    shape = f"<lod{lod}MultiSurface><gml:MultiSurface>{members}</gml:MultiSurface>"
    return f'<{kind} gml:id="{name}">{shape}</lod{lod}MultiSurface>{inner}</{kind}>'


def city(*objects, crs="EPSG:32632"):
    members = "".join(f"<cityObjectMember>{one}</cityObjectMember>" for one in objects)
    return (
        '<CityModel xmlns="http://www.opengis.net/citygml/2.0" '
        'xmlns:gml="http://www.opengis.net/gml" xmlns:xlink="http://www.w3.org/1999/xlink">'
        f'<gml:boundedBy><gml:Envelope srsName="{crs}"/></gml:boundedBy>{members}</CityModel>'
    )


def building(*surfaces):
    bounds = "".join(f"<boundedBy>{surface}</boundedBy>" for surface in surfaces)
    return f'<Building gml:id="house">{bounds}</Building>'


def house(windows=()):
    """As CityGML, with windows set 0.15 m into the south wall."""
    panes = "".join(
        f"<opening>{feature('Window', f'window{n}', [polygon(SOUTH.ring(box, -0.15))])}</opening>"
        for n, box in enumerate(windows)
    )
    holes = [SOUTH.ring(box)[::-1] for box in windows]
    south = feature("WallSurface", "south", [polygon(SOUTH.ring(), *holes)], panes)
    others = [
        feature("RoofSurface" if name == "roof" else "WallSurface", name, [polygon(face.ring())])
        for name, face in list(HOUSE.items())[1:]
    ]
    return city(building(south, *others))


def scan(seed=0, **changed):
    """The house's points, with the faces that are named replaced by the given (u, v, d)."""
    return np.concatenate(
        [face.place(changed.get(name, face.sample(seed=seed))) for name, face in HOUSE.items()]
    )


def write_las(path, points, intensities=None, crs=None):
    las = laspy.LasData(las_header(np.median(points, axis=0), crs))
    las.xyz = points
    if intensities is not None:
        las.intensity = intensities
    las.write(path)
    return path


def graded(folder, text, points, intensities=None, **options):
    """Every surface's and every facet's grade, by id."""
    (folder / "model.gml").write_text(text)
    model = read_model([folder / "model.gml"])
    glow = None if intensities is None else intensities.astype(np.uint16)
    grading = grade_model(model, [(points - model.origin, glow)], folder, **options)
    return {grade.id: grade for grade in (*grading.details, *grading.surfaces)}
