"""Roofless plans of several volumes, on points sampled from solids."""

import numpy as np
import pytest
from church.solids import parts_of, samples

from kupol.model import plans, shapes
from kupol_matcher.symmetry import Mirror, true_mirror

FLOOR = np.mgrid[-16:16:0.5, -16:16:0.5, 0:1].reshape(3, -1).T
APSE = shapes.prism((10.9, 0), plans.apse(7, 3.5, 0.5), 0, 5)


def roofless(*lofts):
    points, normals = samples(*lofts)
    return parts_of(*(one[np.abs(normals[:, 2]) < 0.1] for one in (points, normals)), [FLOOR])


@pytest.fixture(scope="module")
def winged():
    """A long nave with a low wing on each flank, and a lean-to in one corner."""
    nave, wings = plans.rectangle(22, 16), plans.rectangle(13, 26)
    corner = shapes.prism((-9, 10), plans.rectangle(4, 4), 0, 4)
    return roofless(
        shapes.prism((0, 0), nave, 0, 7), shapes.prism((0, 0), wings, 0, 5), APSE, corner
    )


def test_a_lost_dome_stands_where_the_wings_cross_the_nave(winged):
    assert winged["main_dome"].box.center[:2] == pytest.approx([0, 0], abs=0.5)


def test_an_annex_without_a_twin_is_less_sure_than_those_with_one(winged):
    assert winged["northwest_annex"].presence < winged["north_annex"].presence - 0.1


@pytest.mark.parametrize(
    ("across_x", "across_y", "axis"), [(0.3, 0.7, 1), (0.74, 0.73, None), (1, 1, 1), (0.9, 0.6, 0)]
)
def test_a_ruin_is_mirrored_only_in_a_plane_that_a_mere_box_would_not_have(
    across_x, across_y, axis
):
    mirror = true_mirror((Mirror(0, 0, across_x), Mirror(1, 0, across_y)))
    assert (mirror and mirror.axis) == axis
