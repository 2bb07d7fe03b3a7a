"""Which volumes at the altar end are apses."""

import numpy as np
import pytest
from church.solids import samples

from kupol.geometry import outline
from kupol.model import plans, shapes
from kupol_matcher.apses import behind_apses, take_apses
from kupol_matcher.volumes import Volume

SQUARE = plans.rectangle(12, 12)
APSE = shapes.prism((5.9, 0), plans.apse(6, 3, 0.5), 0, 6)


def test_three_apses_under_one_hull_are_parted_and_one_is_not():
    main = Volume(SQUARE, 11)
    three = [shapes.prism((6, y), plans.apse(4, 2, 1), 0, 5) for y in (-3.8, 0, 3.8)]
    for lofts, middles in ((three, [-3.8, 0, 3.8]), ([APSE], [0])):
        points, normals = samples(*lofts)
        pieces, rest = take_apses(
            main, [Volume(outline.hull(points[points[:, 0] > 5.6]), 5)], points[normals[:, 2] == 0]
        )
        assert sorted(piece.center[1] for piece in pieces) == pytest.approx(middles, abs=0.2)
        assert not rest


def test_stumps_that_no_volume_explains_are_apses_and_a_buttress_beside_them_is_none():
    stumps = [shapes.prism((6, y), plans.apse(3, 1.5, 0.1), 0, 1) for y in (-3, 0, 3)]
    buttress = shapes.prism((7.5, 5.2), plans.rectangle(3, 1.4), 0, 1)
    points, normals = samples(*stumps, buttress)
    apses, _ = take_apses(Volume(SQUARE, 11), [], points[normals[:, 2] == 0])
    assert sorted(apse.center[1] for apse in apses) == pytest.approx([-3, 0, 3], abs=0.2)
    assert all(0.5 < apse.top <= 1 for apse in apses)


def test_turrets_at_all_four_corners_are_no_apses_but_two_at_the_altar_end_are():
    east, west = (
        [Volume(plans.circle(1.5, 16) + np.array([x, y]), 9) for y in (-4.5, 4.5)]
        for x in (6.5, -6.5)
    )
    for pieces, parted in ((east, (east, [])), (east + west, ([], east + west))):
        points, normals = samples(*(shapes.prism((0, 0), one.corners, 0, 9) for one in pieces))
        assert take_apses(Volume(SQUARE, 11), pieces, points[normals[:, 2] == 0]) == parted


def test_two_halves_with_no_notch_between_them_are_one_apse():
    whole = plans.apse(8, 4, 1) + np.array([6, 0])
    halves = [Volume(outline.clipped(whole, (0, y), (20, y + 4.2)), 6) for y in (-4.1, -0.1)]
    (apse,), rest = take_apses(Volume(SQUARE, 11), halves, np.zeros((0, 3)))
    assert apse.size[1] == pytest.approx(8) and not rest
    deep = [Volume(plans.apse(3, 1.5, 7) + np.array([13, y]), 6) for y in (-1.5, 1.5)]
    assert take_apses(Volume(SQUARE, 11), deep, np.zeros((0, 3))) == (deep, [])


def test_a_main_space_that_swallowed_shallow_apses_is_drawn_back_and_a_canted_one_is_not():
    three = [shapes.prism((6, y), plans.apse(4, 2, 0.01), 0, 5) for y in (-4, 0, 4)]
    canted = plans.canted(14, 12, 2, 2) + np.array([1, 0])
    for lofts, face in ((three, 6), ([shapes.prism((0, 0), canted, 0, 5)], 8)):
        points, normals = samples(*lofts)
        main = behind_apses(Volume(canted, 11), points[normals[:, 2] == 0])
        assert main.corners[:, 0].max() == pytest.approx(face, abs=0.8)
