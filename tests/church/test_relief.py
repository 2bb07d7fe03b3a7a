"""What stands out from walls, and roofs of no known form, on points sampled from solids."""

import numpy as np
import pytest
from church.solids import parts_of, samples
from hypothesis import given, settings
from hypothesis import strategies as st

from kupol.geometry import outline
from kupol.geometry.distance import signed_distance
from kupol.model import plans, shapes
from kupol.model.cells import Cell, Request
from kupol.model.cloud import Cloud
from kupol.model.loft import Loft
from kupol.model.parts import Box
from kupol.model.roofs import Roof, roof_lofts
from kupol_mainspace.blocks import describe
from kupol_mainspace.free_roof import fit_free_roof
from kupol_mainspace.recognizer import recognize

FORMS = dict.fromkeys(("rectangle", "octagon", "circle"), 1.0)
SQUARE = plans.rectangle(12, 12)
APSE = shapes.prism((5.9, 0), plans.apse(6, 3, 0.5), 0, 6)
CROWN = (
    shapes.prism((0, 0), plans.circle(1.8), 11, 19),
    shapes.dome("onion", (0, 0), plans.circle(sides=32), 19, 5, 2.4),
)


def church(plan, *more):
    walls, roof = shapes.prism((0, 0), plan, 0, 11), roof_lofts(Roof("hip", 11, 2), (0, 0), plan)
    points, normals = samples(walls, *roof, APSE, *CROWN, *more)
    parts = parts_of(points, normals)
    gaps = signed_distance([loft for part in parts.values() for loft in part.lofts], points)
    return parts, np.abs(gaps[(points[:, 2] < 10.5) & (np.abs(normals[:, 2]) < 0.1)])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 30), st.integers(6, 18), st.integers(0, 8), st.floats(0.25, 1), st.booleans())
def test_a_block_on_a_noisy_face_is_found_whichever_was_fitted(left, wide, low, out, on_block):
    depths = np.random.default_rng(left).normal(0, 0.02, (50, 20))
    depths[left : left + wide, low : low + 10] += out
    plane, (block,) = describe(depths - out * on_block, 0.125)
    assert (block.strips, block.courses) == (slice(left, left + wide), slice(low, low + 10))
    assert (plane, block.depth - plane) == pytest.approx((-out * on_block, out), abs=0.03)


def test_windows_and_unevenness_are_no_relief():
    depths = np.random.default_rng(0).normal(0, 0.04, (60, 20))
    for left in (6, 26, 46):
        depths[left : left + 6, 6:12] = -0.3
    assert describe(depths, 0.125) == (0.0, [])


def test_a_pilaster_goes_on_up_where_its_wall_is_lost():
    depths = np.zeros((40, 20))
    depths[10:14], depths[:, 9:] = 0.4, np.nan
    (block,) = describe(depths, 0.125)[1]
    assert (block.strips, block.courses) == (slice(10, 14), slice(0, 20))


def test_a_bay_on_one_wall_and_a_wider_stage_on_two_are_modelled():
    bay = shapes.prism((0, 6), plans.rectangle(5, 1.2), 0, 7)
    stage = shapes.prism((-0.3, -0.3), plans.rectangle(12.6, 12.6), 0, 4)
    parts, gaps = church(SQUARE, bay, stage)
    assert np.mean(gaps < 0.15) > 0.97
    assert outline.extent(parts["main_space"].lofts[0].plan()) == pytest.approx([12, 12], abs=0.05)
    assert not [name for name in parts if "annex" in name or "portal" in name]


def test_a_square_whose_corners_are_cut_off_higher_up_is_one_volume():
    upper = shapes.prism((0, 0), plans.octagon(12, 12, 1.6), 0, 11)
    points, normals = samples(upper, shapes.prism((0, 0), SQUARE, 0, 5))
    cloud = Cloud(points, normals, points[:, 2], points[:0], np.zeros(3), 0.12, 0.005)
    box = Box(np.array([0, 0, 5.5]), np.array([12, 12, 11]))
    request = Request(Cell("main_space", "main_space", box, SQUARE), 0, FORMS, (), ())
    canted, square = recognize(cloud, request).candidates[0].part.lofts
    assert outline.area(canted.plan()) == pytest.approx(outline.area(upper.plan()), abs=1)
    assert (canted.top, square.top) == pytest.approx((11, 5), abs=0.5)


def test_a_round_wall_keeps_its_plinth():
    _, gaps = church(plans.circle(6.3), shapes.prism((0, 0), plans.circle(6.8), 0, 2))
    assert np.mean(gaps < 0.15) > 0.97


@pytest.mark.parametrize("shift", [(0, 3), (4, -2)])
def test_a_roof_with_its_ridge_off_the_middle_is_kept_as_measured(shift):
    levels = np.array([[5.9, 1, 1, 0, 0], [6, 1, 1, 0, 0], [10, 0.5, 0.01, *shift]])
    points, normals = samples(Loft(np.zeros(2), 0, plans.rectangle(20, 12), levels))
    on = np.flatnonzero(normals[:, 2] > 0.1)[::25]
    loft, gaps, _ = fit_free_roof(plans.rectangle(20, 12), points[on], normals[on, 2])
    assert np.mean(np.abs(gaps) < 0.1) > 0.95
    assert loft.top == pytest.approx(10, abs=0.3)
