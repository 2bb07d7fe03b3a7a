"""How a plan is parted into volumes, and which of them are kept."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from church.solids import parts_of, samples
from hypothesis import given, settings
from hypothesis import strategies as st

from kupol.geometry import outline
from kupol.model import plans, shapes
from kupol.model.cells import Cell, Request
from kupol.model.cloud import Cloud
from kupol.model.parts import Box, Part
from kupol.model.roofs import Roof, roof_lofts
from kupol.model.solid import shells
from kupol_aggregator.joining import join
from kupol_automaton.growth import start
from kupol_automaton.pruning import pruned
from kupol_mainspace.recognizer import recognize
from kupol_matcher.clip_volumes import cut_back
from kupol_matcher.rooms import regrouped
from kupol_matcher.volumes import Volume

SQUARE = plans.rectangle(12, 12)
MAIN = Volume(SQUARE, 11)


def box(west, east, south, north, top):
    return Volume(outline.between(np.array([west, south]), np.array([east, north])), top)


def pieces_of(*bodies, walled):
    cells = np.mgrid[-26:6:0.25, -6:6:0.25].reshape(2, -1).T
    tops = np.max([b.top * (outline.signed_side_distance(b.corners, cells) < 0) for b in bodies], 0)
    heights = np.c_[cells, tops][tops > 0]
    found = cut_back(MAIN, (MAIN, *bodies), heights, lambda one, _: walled or one.center[0] < -18)
    return sorted(np.round(piece.size).tolist() for piece in found)


def test_a_strip_and_its_aisles_are_one_refectory_before_a_tower():
    aisles = box(-18, -6, 2.8, 6, 4), box(-18, -6, -6, -2.8, 4)
    assert pieces_of(box(-24, -6, -3, 3, 4), *aisles, walled=True) == [[6, 6], [12, 12]]


@pytest.mark.parametrize(("walled", "count"), [(False, 2), (True, 4)])
def test_a_taller_strip_parts_a_refectory_only_if_it_has_walls_there(walled, count):
    assert len(pieces_of(box(-24, -6, -3, 3, 8), box(-18, -6, -6, 6, 4), walled=walled)) == count


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_any_level_pieces_are_parted_into_no_more_rooms_over_the_same_ground(seed):
    rng = np.random.default_rng(seed)
    pieces = [
        Volume(plans.octagon(*rng.uniform(4, 12, 2), rng.uniform(0.1, 1.9)) + middle, 4)
        for middle in rng.uniform((-22, -6), (-10, 6), (rng.integers(3, 7), 2))
    ]
    rooms = regrouped(MAIN, pieces)
    before, after = (
        shapely.union_all([shapely.Polygon(one.corners) for one in own]) for own in (pieces, rooms)
    )
    assert len(rooms) <= len(pieces)
    assert before.symmetric_difference(after).area < 0.2 * before.area


def test_a_volume_that_hides_a_wall_and_has_none_is_dropped_unless_it_is_named(case):
    walls = Part("main_space", "main_space", "rectangle", (shapes.prism((0, 0), SQUARE, 0, 11),))
    true, false = (
        Part(name, "annex", "rectangle", (shapes.prism((0, y), plans.rectangle(8, 2), 0, 6),))
        for name, y in (("north_annex", 6.9), ("south_annex", -6.9))
    )
    points = samples(*walls.lofts, *true.lofts)[0][::10]
    growth = replace(start(case("cross").layout), parts=(walls, true, false))
    assert pruned(growth, points, 0.005, ()).parts == (walls, true)
    assert pruned(growth, points, 0.005, ["south_annex"]).parts == (walls, true, false)


def test_a_wide_tier_meets_a_sloping_roof_all_round():
    walls = Part("main_space", "main_space", "rectangle", (shapes.prism((0, 0), SQUARE, 0, 11),))
    roof = Part("main_roof", "roof", "hip", roof_lofts(Roof("hip", 11, 2), (0, 0), SQUARE))
    tier = Part("main_base", "base", "circle", (shapes.prism((0, 0), plans.circle(5), 12.8, 16),))
    assert 11 < join([walls, roof, tier])[0][2].bottom < 11.5


def test_a_portico_that_touches_nothing_is_tied_by_a_column():
    walls = Part("main_space", "main_space", "rectangle", (shapes.prism((0, 0), SQUARE, 0, 5),))
    columns = [shapes.prism((x, 8), plans.circle(0.5, 12), 0, 8.1) for x in (-3, 3)]
    beam = shapes.prism((0, 7.2), plans.rectangle(7, 2.6), 8, 9)
    skin = join([walls, Part("north_portal", "portal", "portico", (beam, *columns))])[1]
    assert len(shells(skin)) == 1


def test_a_volume_that_shows_only_its_roof_is_kept_with_inferred_sides():
    points, normals = samples(shapes.prism((0, 0), SQUARE, 0, 5))
    top = normals[:, 2] > 0.9
    cloud = Cloud(points[top], normals[top], points[top, 2], points[:0], np.zeros(3), 0.12, 0.005)
    cell = Cell("narthex", "narthex", Box(np.array([0, 0, 2.5]), np.array([12, 12, 5])), SQUARE)
    assert not recognize(cloud, Request(cell, 0, {"rectangle": 1})).candidates
    (found,) = recognize(
        cloud, Request(replace(cell, cover="roofed"), 0, {"rectangle": 1})
    ).candidates
    width = found.part.measures["width_m"]
    assert width.source == "inferred" and width.low < 12 < width.high


def test_arches_between_pilasters_tell_a_lost_zakomara_roof():
    plan = plans.rectangle(24, 24)
    roof = roof_lofts(Roof("zakomara", 14, 3.3, crown=0.17), (0, 0), plan)
    apse = shapes.prism((11.9, 0), plans.apse(8, 4, 0.5), 0, 9)
    points, normals = samples(shapes.prism((0, 0), plan, 0, 14), *roof, apse)
    rim = (np.abs(normals[:, 2]) < 0.1) & (np.abs(points[:, :2]).max(1) > 11.8)
    floor = np.mgrid[-11:11:0.5, -11:11:0.5, 0:1].reshape(3, -1).T
    lost = parts_of(points[rim], normals[rim], [floor])["main_roof"]
    assert lost.form == "zakomara"
    assert (lost.value("eave_height_m"), lost.top) == pytest.approx((14, 17.3), abs=0.3)
