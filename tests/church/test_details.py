"""Features of real churches that the simulator does not make, on points sampled from solids."""

from dataclasses import replace

import numpy as np
import pytest
from church.solids import parts_of, samples

from kupol.geometry import outline
from kupol.geometry.distance import top_height
from kupol.model import plans, shapes
from kupol.model.roofs import Roof, roof_lofts
from kupol_dome import stack

SQUARE = plans.rectangle(12, 12)
WALLS = shapes.prism((0, 0), SQUARE, 0, 11)
APSE = shapes.prism((5.9, 0), plans.apse(6, 3, 0.5), 0, 6)
CROWN = (
    shapes.prism((0, 0), plans.circle(1.8), 11, 19),
    shapes.dome("onion", (0, 0), plans.circle(sides=32), 19, 5, 2.4),
)


def test_pilasters_and_a_gable_on_every_wall_are_modelled():
    strips = [shapes.prism((x, 0), plans.rectangle(0.9, 12.7), 0, 11) for x in (-2, 2)]
    roof = roof_lofts(Roof("gable", 11, 3.5, crossed=True), (0, 0), SQUARE)
    parts = parts_of(*samples(WALLS, APSE, *strips, *roof, *CROWN))
    assert parts["main_space"].value("pilasters") == 4
    assert parts["main_space"].value("width_m") == pytest.approx(12, abs=0.03)
    assert (parts["main_roof"].form, len(parts["main_roof"].lofts)) == ("gable", 2)
    assert parts["main_roof"].scanned_share > 0.95


def test_a_deep_cornice_does_not_widen_the_walls_under_it():
    wide = outline.grown(SQUARE, 0.35)
    top = shapes.prism((0, 0), wide, 9, 11), *roof_lofts(Roof("hip", 11, 2), (0, 0), wide)
    assert parts_of(*samples(WALLS, APSE, *top, *CROWN))["main_space"].scanned_share > 0.95


def test_a_lost_roof_rises_to_where_the_points_on_the_taller_wall_begin():
    gallery = plans.rectangle(22, 22)
    roof = roof_lofts(Roof("hip", 5, 3.2, crown=12 / 22), (0, 0), gallery)
    tower = shapes.prism((0, 0), SQUARE, 0, 18)
    points, normals = samples(tower, shapes.prism((0, 0), gallery, 0, 5), *roof)
    walls, floor = np.abs(normals[:, 2]) < 0.1, np.mgrid[-10:10:0.5, -10:10:0.5, 0:1]
    parts = parts_of(points[walls], normals[walls], [floor.reshape(3, -1).T])
    lost = parts["gallery_annex_roof"]
    assert (lost.form, lost.status) == ("hip", "inferred")
    assert top_height(lost.lofts, np.array([[6.0, 0, 0]]))[0] == pytest.approx(8.2, abs=0.2)
    assert lost.measures["rise_m"].source == "inferred"


def test_piers_under_a_ring_are_a_belfry_and_without_it_a_broken_wall():
    ring = shapes.prism((0, 0), plans.rectangle(6, 6), 14, 16)
    piers = [shapes.prism(at, plans.rectangle(1, 1), 10, 14.1) for at in plans.rectangle(5, 5)]
    axis = stack.Axis(np.zeros(2), 12.0, np.zeros(2))
    for lofts, closed in (([*piers, ring], True), (piers, False)):
        points, normals = samples(*lofts)
        points = points[np.abs(normals[:, 2]) < 0.1]
        profile = stack.across_openings(stack.radial_profile(points, axis), points, axis)
        radii = profile.radius[np.abs(profile.z - 12) < 1]
        assert np.allclose(radii, 3, atol=0.05) == closed


def test_a_ruined_cross_keeps_its_main_space_at_the_crossing(case):
    ruin = case("cross", damage=0.5, damage_kind="top")
    assert ruin.parts["main_space"].form == "cross"
    assert ruin.layout.place_probability > 0.9
    unsure = ruin.run(layout=replace(ruin.layout, place_probability=0.4))
    assert any("which room was the main space" in warning for warning in unsure.warnings)
    dome = next(part for part in unsure.church.parts if part.id == "main_dome")
    assert dome.presence < 0.5 < ruin.parts["main_dome"].presence


def test_the_bare_top_of_a_ruined_portico_is_no_flat_roof(case):
    ruin = case("rotunda", damage=0.4, damage_kind="roofless")
    roof = ruin.parts["west_portal_roof"]
    assert (roof.form, roof.measures["rise_m"].source) == ("gable", "inferred")
    assert roof.status != "observed"
