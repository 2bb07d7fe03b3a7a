import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
import trimesh
from deviation.scenes import HOUSE, ORIGIN, SOUTH, building, city, feature, house, polygon
from export import made
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer
from scipy.spatial.transform import Rotation

from kupol.arrays import area_vectors
from kupol.citymodels.files import model_files
from kupol.citymodels.model import read_model
from kupol.citymodels.surfaces import triangles_of
from kupol.errors import InputError
from kupol.export.building import Building
from kupol.export.ifc import ifc_bytes
from kupol.model.parts import Part
from kupol.model.solid import Skin
from kupol_deviation.facets import facets_of
from kupol_exporter.files import write_results

BOX = trimesh.creation.box(bounds=[(0, 0, 0), (4, 3, 2)])
CITYJSON = {
    "type": "CityJSON",
    "transform": {"scale": [0.5] * 3, "translate": ORIGIN.tolist()},
    "CityObjects": {
        "a": {
            "type": "Building",
            "geometry": [
                {"type": "MultiSurface", "lod": "1", "boundaries": [[[0, 1, 2]]]},
                {
                    "type": "Solid",
                    "lod": "2.2",
                    "boundaries": [BOX.faces[:, None].tolist()],
                    "semantics": {
                        "surfaces": [{"type": "WallSurface", "id": "w"}],
                        "values": [[0] + [None] * 11],
                    },
                },
            ],
        }
    },
    "vertices": (2 * BOX.vertices).astype(int).tolist(),
}
OBJ = "o ell\nv 0 0 0\nv 2 0 0\nv 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nf 3/1 4/1 5/1 -1 1 2\n"


def read(folder, text, crs=None, name="model"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_model(model_files(folder / name), crs)


def areas(model):
    return {s.id: np.linalg.norm(area_vectors(s.triangles), axis=1).sum() for s in model.surfaces}


def bounds(model):
    return np.array([model.triangles.min((0, 1)), model.triangles.max((0, 1))]) + model.origin


def test_a_wall_keeps_its_hole_and_the_window_is_a_surface_of_its_own(tmp_path):
    found = areas(read(tmp_path, house([(1, 2, 3, 3)])))
    assert (found["south"], found["window0"]) == pytest.approx((58, 2))


def test_links_are_followed_reversed_and_counted_once_at_the_finest_level(tmp_path):
    link = '<gml:OrientableSurface orientation="-"><gml:baseSurface xlink:href="#p"/>'
    wall = feature("WallSurface", "wall", [link + "</gml:OrientableSurface>"], lod=2)
    inner = feature("X", "x", [polygon(HOUSE["roof"].ring())], lod=1)[14:-4]
    shape = polygon(SOUTH.ring()[::-1], attributes='gml:id="p"')
    whole = feature("Building", "b", [shape], f"{inner}<boundary>{wall}</boundary>", lod=2)
    model = read(tmp_path, city(whole).replace('/gml"', '/gml/3.2"').replace("/2.0", "/3.0"))
    assert [surface.id for surface in model.surfaces] == ["wall"]
    assert area_vectors(model.triangles).sum(0) == pytest.approx(60 * SOUTH.axes[2])


@pytest.mark.parametrize(
    ("broken", "why"),
    [
        (polygon(SOUTH.ring()[:2]), "fewer than three"),
        (polygon(SOUTH.place([(0, 0, 0), (9, 6, 0), (9, 0, 0), (0, 2, 0)])), "edges cross"),
        (polygon(SOUTH.ring()).replace("410.0", "n/a", 1), "not a number"),
        (polygon(np.r_[SOUTH.ring()[:2], [[0, 0, 0]]]), "far from"),
        ('<gml:Polygon xlink:href="#gone"/>', "leads nowhere"),
    ],
    ids=range(5),
)
def test_one_broken_polygon_is_reported_and_skipped(tmp_path, broken, why):
    text = city(building(feature("WallSurface", "wall", [broken, polygon(SOUTH.ring())])))
    model = read(tmp_path, text)
    assert areas(model) == {"wall": pytest.approx(60)}
    assert [why in warning for warning in model.warnings] == [True]


def test_an_external_entity_is_never_loaded(tmp_path):
    (tmp_path / "other.txt").write_text("<unclosed")
    prolog = f'<!DOCTYPE CityModel [<!ENTITY e SYSTEM "{(tmp_path / "other.txt").as_uri()}">]>'
    with pytest.raises(InputError, match="declares a document type"):
        read(tmp_path, prolog + house().replace("</Building>", "&e;</Building>"))


@pytest.mark.parametrize("code", [4326, 32633])
def test_a_model_in_another_system_is_transformed_to_the_scans(tmp_path, code):
    ring = SOUTH.ring()
    ring[:, :2] = np.transpose(Transformer.from_crs(32632, code).transform(*ring[:, :2].T))
    wall = building(feature("WallSurface", "wall", [polygon(ring)]))
    model = read(tmp_path, city(wall, crs=f"urn:ogc:def:crs:EPSG::{code}"), "EPSG:32632")
    assert bounds(model)[1] == pytest.approx(SOUTH.ring().max(0), abs=1e-3, rel=0)
    assert area_vectors(model.triangles).sum(0) @ SOUTH.axes[2] > 59


def test_cityjson_and_its_sequence_give_the_finest_level(tmp_path):
    head = CITYJSON | {"CityObjects": {}, "vertices": []}
    lines = [head, CITYJSON | {"type": "CityJSONFeature"}]
    for text in (json.dumps(CITYJSON, indent=1), "\n".join(map(json.dumps, lines))):
        model = read(tmp_path, text)
        assert areas(model) == pytest.approx({"w": 3, "a": BOX.area - 3})
        assert bounds(model) - ORIGIN == pytest.approx(BOX.bounds)


def test_a_concave_obj_face_keeps_its_notch(tmp_path):
    assert areas(read(tmp_path, OBJ)) == {"ell": pytest.approx(3)}


def test_a_solid_that_is_inside_out_is_turned(tmp_path):
    model = read(tmp_path, trimesh.Trimesh(BOX.vertices, BOX.faces[:, ::-1]).export(None, "obj"))
    assert (area_vectors(model.triangles) * model.triangles[:, 0]).sum() == pytest.approx(3 * 24)
    assert "inside out" in model.warnings[0]


def test_a_gltf_takes_its_buffers_along_and_is_stood_upright(tmp_path):
    for name, data in trimesh.exchange.gltf.export_gltf(BOX.scene()).items():
        (tmp_path / name).write_bytes(data)
    assert bounds(read_model(model_files(tmp_path))).tolist() == [[0, -2, 0], [4, 0, 3]]
    with pytest.raises(InputError, match=r"buffer .* is missing"):
        read_model([tmp_path / "model.gltf"])


def test_every_export_of_a_result_reads_back_in_place_and_its_dome_in_facets(tmp_path):
    result = made.reconstruction()
    options = replace(result.options, formats=("citygml", "cityjson", "ifc", "obj"))
    result = replace(result, options=options, rivals=())
    write_results(result, made.cloud_of(result, per_m2=1), tmp_path)
    expected = trimesh.load(tmp_path / "model.stl").bounds + made.ORIGIN
    files = [path for path in tmp_path.glob("model.*") if path.suffix not in (".stl", ".mtl")]
    assert len(files) == 5
    for path in (*files, tmp_path):
        model = read_model(model_files(path))
        assert bounds(model) == pytest.approx(expected, abs=0.01, rel=0), path.name
    dome = [surface.id for surface in model.surfaces].index("main_dome")
    assert (facets_of(model).surface == dome).sum() > 30


@pytest.mark.parametrize("crs", [None, CRS("+proj=tmerc +lon_0=38.5 +x_0=1250000").to_wkt()])
def test_kupols_own_ifc_keeps_a_system_that_has_no_code(tmp_path, crs):
    box = Skin.plain(np.array(BOX.vertices), np.array(BOX.faces))
    part = Part.of_mesh("building_1", "building", "flat", box)
    (tmp_path / "model.ifc").write_bytes(ifc_bytes(Building("a", (part,), np.zeros(3), crs)))
    model = read_model([tmp_path / "model.ifc"])
    assert not model.warnings and bool(model.crs) == bool(crs)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(6, 14))
def test_triangles_cover_a_polygon_with_a_hole_exactly(seed, corners):
    rng = np.random.default_rng(seed)
    around = np.exp(2j * np.pi * np.arange(corners) / corners)
    stars = around * rng.uniform(2, 9, corners), around * rng.uniform(0.2, 1, corners)
    rings, pose = [np.c_[z.real, z.imag, 0 * z.real] for z in stars], Rotation.random(rng=rng)
    vectors = area_vectors(triangles_of([pose.apply(ring) + ORIGIN for ring in rings]))
    area = shapely.Polygon(rings[0], rings[1:]).area
    assert np.linalg.norm(vectors, axis=1).sum() == pytest.approx(area)
    assert vectors.sum(0) == pytest.approx(pose.apply([0, 0, area]), abs=1e-5)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    st.integers(0, 3), st.floats(0, 1), st.integers(0, 30), st.text('09-e.[]{}<>"/ ,f', max_size=3)
)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path_factory, kind, where, cut, junk):
    data = (
        [house(), json.dumps(CITYJSON), OBJ][kind].encode() if kind < 3 else BOX.export(None, "glb")
    )
    at = int(where * len(data))
    try:
        model = read(tmp_path_factory.getbasetemp(), data[:at] + junk.encode() + data[at + cut :])
    except InputError as error:
        assert str(error).startswith("model: ")
    else:
        assert np.isfinite(model.triangles).all()
