import io

import numpy as np
import pytest
import trimesh
from export import made
from hypothesis import given, settings
from hypothesis import strategies as st

from kupol.export.sealing import MAX_TRIANGLES, flaw
from kupol.export.stl import stl_bytes
from kupol.model import plans, shapes
from kupol.model.parts import Part
from kupol.model.solid import Skin, solid_of
from kupol.simulate.scanner import make_church


def read_back(parts, tidy=True):
    skin, _ = made.building(parts).foundry.skin(parts, tidy)
    return trimesh.load(io.BytesIO(stl_bytes(skin)), file_type="stl")


def assert_one_solid(parts, tidy=True):
    mesh = read_back(parts, tidy)
    assert mesh.is_volume and mesh.body_count == 1
    assert len(mesh.faces) <= MAX_TRIANGLES
    exact = solid_of(loft for part in parts for loft in part.lofts).volume()
    assert mesh.volume == pytest.approx(exact, rel=2e-3)
    return mesh


@pytest.mark.parametrize("seed", range(16))
def test_a_church_with_flush_and_touching_parts_is_one_solid(seed):
    assert_one_solid(made.awkward(seed, crowns=2), tidy=seed % 2)


@pytest.mark.parametrize("seed", range(12))
def test_a_generated_church_is_one_solid(seed):
    church, _ = make_church(("random", "unusual")[seed % 2], seed)
    assert_one_solid([part.turned(37.0 * seed) for part in church.parts])


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    cells=st.dictionaries(st.tuples(*[st.integers(0, 2)] * 2), st.integers(1, 3), min_size=2),
    angle=st.sampled_from([0, 30, 45, 77.7]),
    gap=st.sampled_from([0, 1e-7, -1e-6, 1e-4, -0.001]),
)
def test_blocks_that_meet_at_faces_and_corners_are_one_solid(cells, angle, gap):
    parts = [made.block("slab", (1, 1), 3, 3, 0.5)]
    parts += [made.block(f"b{x}{y}", (x, y), 1 - gap, 1 - gap, z) for (x, y), z in cells.items()]
    assert_one_solid([part.turned(angle) for part in parts])


def test_faces_that_merely_touch_leave_no_wall_inside():
    parts = [made.block(f"b{x}", (3.3 * x, 0), 3.3, 2, 2).turned(31) for x in range(3)]
    assert read_back(parts).area == pytest.approx(2 * 4 + 4 * 2 * 9.9, rel=1e-4)


def test_an_enclosed_void_is_filled():
    parts = [made.block(f"z{z}", (0, 0), 3, 3, z + 1, z) for z in (0, 2)]
    parts += [made.block(f"x{x + 1}", (x, 0), 1, 3, 3) for x in (-1, 1)]
    parts += [made.block(f"y{y + 1}", (0, y), 3, 1, 3) for y in (-1, 1)]
    mesh = read_back(parts)
    assert mesh.body_count == 1 and mesh.volume == pytest.approx(27, rel=1e-4)


def test_a_church_of_too_many_triangles_is_simplified_to_fit():
    parts = [made.block("hall", (30, 0), 70, 8, 4)]
    for index in range(14):
        loft = shapes.dome("onion", (4.5 * index, 0), plans.ribbed(24, 0.05), 4, 6, 2)
        parts.append(Part(f"dome_{index}", "dome", "onion", (loft,)))
    assert solid_of(loft for part in parts for loft in part.lofts).num_tri() > MAX_TRIANGLES
    assert_one_solid(parts)


def test_the_check_names_what_is_wrong_with_a_mesh():
    cube = trimesh.creation.box()

    def checked(vertices=cube.vertices, faces=cube.faces):
        return flaw(Skin(np.array(vertices), np.array(faces), np.zeros(len(faces), int)))

    assert checked() == ""
    assert "inwards" in checked(faces=cube.faces[:, ::-1])
    assert "two faces" in checked(faces=cube.faces[1:])
    assert "coincide" in checked(vertices=cube.vertices * (1, 1, 1e-6) + 500)
