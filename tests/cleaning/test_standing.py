"""A standing church, in surveys as they come."""

import numpy as np
import pytest
from cleaning.sites import WORLD, Scene

from kupol.arrays import turn
from kupol_ingest import building


def assert_only_the_church(scene, foreign=0.003):
    assert scene.share_kept("church") > 0.985
    assert scene.share_kept("dome") > 0.95
    assert scene.share_foreign() < foreign


@pytest.fixture(scope="module")
def yard():
    scene = Scene().church().ground().tree(12, 9).tree(-11, -8).heap(3, 5).strays()
    return scene.wall("fence", (-6, 10), (6, 10), 1.6, thickness=0.3).clean()


def test_ground_trees_fences_heaps_and_strays_are_dropped(yard):
    assert_only_the_church(yard, foreign=0.001)
    assert yard.cloud.warnings == ()


def test_the_origin_is_in_the_middle_on_the_ground(yard):
    assert yard.cloud.origin == pytest.approx(WORLD, abs=0.06)
    assert yard.height_error() < 0.03
    assert yard.cloud.heights.min() == pytest.approx(0.25, abs=0.01)


def test_ground_is_kept_half_a_metre_apart(yard):
    ground = yard.cloud.ground
    assert np.quantile(np.abs(ground[:, 2]), 0.99) < 0.1
    assert (np.abs(ground[:, :2] - (0, -11)) < 2).all(axis=1).sum() == pytest.approx(64, abs=10)


def test_normals_are_unit_and_square_to_the_walls(yard):
    normals = turn(yard.cloud.normals, -yard.yaw)
    x, y, z = yard.kept.T
    assert np.linalg.norm(normals, axis=1) == pytest.approx(1, abs=1e-5)
    assert np.quantile(np.abs(normals[(y < -3.9) & (abs(x) < 6) & (z < 6), 1]), 0.01) > 0.995


def test_a_sparse_dome_and_a_thin_cross_over_an_unseen_roof_are_kept():
    scene = Scene().church(roof=False, dome_points=150).ground().strays().clean()
    assert_only_the_church(scene)
    assert scene.share_kept("cross") > 0.9


@pytest.mark.parametrize("distance", [0.7, 2.0])
def test_a_tree_against_the_wall_goes_with_its_trunk(distance):
    scene = Scene().church().ground().tree(2, 4 + distance, 6).clean()
    assert scene.share_kept("church") > 0.97  # less the wall that is among the leaves
    assert scene.share_foreign() < 0.005


def test_scaffolding_is_dropped_with_a_warning():
    scene = Scene().church().ground().scaffold().clean()
    assert_only_the_church(scene, 0.01)
    assert "Scaffolding" in scene.cloud.warnings[0]


def test_a_fence_that_abuts_the_wall_and_a_car_and_gravestones_are_dropped():
    scene = Scene().church().ground().wall("fence", (7, 0), (15, 0), 1.8)
    scene.wall("fence", (15, 0), (15, 12), 1.8).house("car", -4, 5.5, 0.4, 7.3, 1.2, 0.3)
    for x in range(-6, 7, 2):
        scene.wall("grave", (x, -6), (x + 0.7, -6), 1.3, thickness=0.15)
    assert_only_the_church(scene.clean(), 0.005)


def test_a_churchyard_wall_is_not_taken_for_the_church():
    scene = Scene().church().ground(22).room("fence", -20, -19, 20, 19, 2.2, 0.6, bottom=0)
    assert_only_the_church(scene.clean())


@pytest.mark.parametrize(
    "terrain",
    [
        lambda x, y: 0.45 * x + 0.1 * y,
        lambda x, y: 3 * np.exp(-(x * x + y * y) / 250) - 3,
        lambda x, y: 0.5 * np.sin(x / 4) + 0.1 * y,
    ],
    ids=["steep", "hilltop", "rolling"],
)
def test_heights_follow_uneven_ground(terrain):
    scene = Scene(terrain).church().ground().clean()
    assert_only_the_church(scene)
    assert scene.height_error() < 0.15


@pytest.mark.parametrize("level", [0.2, 0.6, 1.5])
def test_a_raised_floor_is_not_terrain(level):
    scene = Scene().church().ground().room("church", -6.2, -3.2, 6.2, 3.2, 7, bottom=level)
    scene.sheet("floor", (-6.2, -3.2, level), (12.4, 0, 0), (0, 6.4, 0)).clean()
    assert scene.height_error() < 0.05
    assert scene.share_kept("church") > 0.98


def test_reflections_under_the_ground_do_not_sink_it():
    scene = Scene().church().ground()
    scene.add("mirror", scene.rng.uniform((-16, -16, -5), (16, 16, -1), (60, 3)))
    scene.sheet("mirror", (0, -9, -4), (5, 0, 0), (0, 0, 3), density=20).clean()
    assert_only_the_church(scene)
    assert scene.height_error() < 0.05


def test_density_may_fall_a_hundredfold_along_the_church():
    scene = Scene()
    for _ in range(4):
        scene.church().ground()
    for name, points in scene.things.items():
        kept = 100.0 ** -np.clip((points[:, 0] + 7) / 12, 0, 1)
        scene.things[name] = points[scene.rng.random(len(points)) < kept]
    scene.clean()
    far = scene.things["church"]
    scene.things["far"] = far[far[:, 0] > 5]
    assert scene.share_kept("far") > 0.9
    x, y, z = scene.kept.T
    normals = turn(scene.cloud.normals, -scene.yaw)[(x > 6.9) & (abs(y) < 3) & (z < 6)]
    assert np.median(np.abs(normals[:, 0])) > 0.99


def test_three_centimetres_of_noise_are_measured_and_do_no_harm():
    scene = Scene().church().ground().tree(12, 9).clean(noise=0.03)
    assert_only_the_church(scene)
    assert 0.015 < scene.cloud.noise_m < 0.035
    assert scene.height_error() < 0.04


def test_a_scan_without_ground_is_measured_from_the_walls_feet_with_a_warning():
    scene = Scene().church().clean()
    assert_only_the_church(scene)
    assert scene.height_error() < 0.15
    assert "No ground" in scene.cloud.warnings[0]


def test_a_stray_kilometres_away_changes_nothing():
    plain = Scene().church().ground().clean()
    strayed = Scene().church().ground().add("stray", [(9000, -4000, 30), (200, 200, 5)]).clean()
    assert len(strayed.kept) == pytest.approx(len(plain.kept), rel=0.002)


def test_a_large_survey_is_searched_on_a_sample_and_cleaned_in_full(monkeypatch):
    monkeypatch.setattr(building, "OVERVIEW_POINTS", 15_000)
    scene = Scene().church().ground(30).house("barn", 20, 15, 28, 21, 3).clean()
    assert_only_the_church(scene)
    assert "2 buildings" in scene.cloud.warnings[0]
