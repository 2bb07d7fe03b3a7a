"""Sites with several buildings, or none."""

import re

import numpy as np
import pytest
from cleaning.sites import WORLD, Scene, world

from kupol.errors import InputError
from kupol.model.cloud import Source, Survey
from kupol_ingest.building import isolate_building


def village():
    scene = Scene().church().ground(20).house("house", 10, -3, 18, 3, 3.5)
    return scene.house("tower", -14, -2, -10, 2, 12)


def test_the_largest_is_taken_and_the_warning_says_how_to_pick_the_others():
    scene = village().clean()
    assert scene.share_kept("church") > 0.98
    assert scene.share_foreign() < 0.001
    (warning,) = scene.cloud.warnings
    places = np.array(re.findall(r"(\d+\.\d),(\d+\.\d)", warning), dtype=float)
    assert places == pytest.approx(np.array([world(0, 0), world(-12, 0), world(14, 0)]), abs=0.2)


def test_a_point_picks_a_smaller_building():
    scene = village().clean(pick=world(15, 1))
    assert scene.share_kept("house") > 0.98
    assert scene.share_foreign(["house"]) < 0.001


def test_a_box_takes_a_church_with_its_separate_tower():
    scene = village().clean(pick=(*world(8, 6, 0), *world(-15, -6, 0)), yaw=0)
    assert min(scene.share_kept("church"), scene.share_kept("tower")) > 0.98
    assert scene.share_kept("house") == 0


def test_a_box_cuts_off_a_neighbour_that_shares_a_wall():
    scene = Scene().church().ground().house("house", 7, -3, 15, 3, 4)
    scene.clean(pick=(*world(-8, -5, 0), *world(7.1, 5, 0)), yaw=0)
    assert scene.share_kept("church") > 0.98
    assert scene.kept[:, 0].max() < 7.11


def test_a_fence_does_not_tie_a_neighbour_to_the_church():
    scene = Scene().church().ground(22).house("house", 15, -3, 21, 3, 4)
    assert scene.wall("fence", (7, 0), (15, 0), 1.8).clean().share_foreign() < 0.005


def test_a_facade_across_the_street_is_another_building():
    scene = Scene().church(roof=False).ground().wall("facade", (-8, 10), (8, 10), 6).clean()
    assert scene.share_foreign() < 0.001
    assert "2 buildings" in scene.cloud.warnings[0]


@pytest.mark.parametrize(
    ("pick", "hint"),
    [(world(0, 18), "there is one at 451200.0,6240000.0"), ((5.0, 5.0), "the scan spans 4511")],
)
def test_a_pick_that_misses_says_where_to_look(pick, hint):
    with pytest.raises(InputError, match=f"site.laz: no building at --pick .*{hint}"):
        Scene().church().ground().clean(pick=pick)


@pytest.mark.parametrize("pick", [(1.0,), (1.0, 2.0, 3.0), (np.nan, 0.0)])
def test_a_pick_is_a_point_or_a_box(pick):
    with pytest.raises(InputError, match="--pick: give a point"):
        Scene().ground().clean(pick=pick)


@pytest.mark.parametrize(
    "furnish",
    [
        lambda scene: scene,
        lambda scene: scene.strays(),
        lambda scene: scene.tree(10, 8).tree(12, 11).tree(-10, 0),
        lambda scene: scene.heap(0, 0).wall("fence", (-6, 10), (6, 10), 1.6, thickness=0.3),
    ],
    ids=["bare", "strays", "trees", "fence"],
)
def test_a_site_without_a_building_is_refused_by_name(furnish):
    with pytest.raises(InputError, match=r"site\.laz: no building found"):
        furnish(Scene().ground(hole=(0, 0))).clean()


@pytest.mark.parametrize("count", [1, 5, 13, 40, 400])
@pytest.mark.parametrize("size", [(9, 9, 9), (0, 0, 40), (40, 0, 0), (9000, 9000, 9)])
def test_a_handful_of_points_is_no_building(count, size):
    points = np.random.default_rng(count).random((count, 3)) * size
    with pytest.raises(InputError, match=r"few\.xyz: no building found"):
        isolate_building(Survey(points, WORLD, 0.1, sources=(Source("few.xyz", "text", count),)))
