"""Every fragment of a ruin is kept, and its rubble is not."""

import pytest
from cleaning.sites import Scene


def open_site():
    return Scene().ground(hole=(0, 0))


def assert_all_fragments(scene):
    assert scene.share_kept("church") > 0.95  # where rubble buries a stump, both go
    assert scene.share_foreign() < 0.02


@pytest.mark.parametrize("top", [0.7, 1.6, 5.0])
def test_both_faces_of_stumps_are_kept_among_rubble(top):
    scene = open_site().room("church", -7, -4, 7, 4, top, thickness=0.8)
    scene.heap(0, 4.5, height=0.6).heap(-3, 0).heap(8, -2, height=0.5).tree(12, 9).strays()
    assert_all_fragments(scene.clean())


def test_low_stumps_with_their_tops_are_told_from_rubble_of_the_same_height():
    scene = open_site().room("church", -7, -4, 7, 4, 0.7, thickness=0.8).heap(0, 5.2).heap(0, 0)
    for y in (-4, 3.2):
        scene.sheet("church", (-7, y, 0.7), (14, 0, 0), (0, 0.8, 0))
    for x in (-7, 6.2):
        scene.sheet("church", (x, -4, 0.7), (0, 8, 0), (0.8, 0, 0))
    scene.things["church"] = scene.things["church"][::3]
    scene.clean()
    assert scene.share_kept("church") > 0.85
    assert scene.share_foreign() < 0.03


def test_stumps_stay_with_the_side_that_still_stands():
    scene = open_site().room("church", -7, -4, 7, 4, 1.2, thickness=0.8)
    scene.wall("church", (-7, 4), (-7, -4), 9, thickness=0.8)
    assert_all_fragments(scene.wall("fence", (-6, 7), (6, 7), 1.6, thickness=0.3).clean())


def test_walls_that_no_longer_touch_are_one_ruin():
    scene = open_site().wall("church", (-7, -4), (-2, -4), 6, thickness=0.8)
    scene.wall("church", (3, -4), (7, -4), 3, thickness=0.8)
    scene.wall("church", (7, 4), (-5, 4), 5, thickness=0.8).clean()
    assert_all_fragments(scene)
    assert scene.cloud.warnings == ()


def test_the_piers_of_a_fallen_gate_are_one_ruin():
    scene = open_site().room("church", -7, -6, 7, -2, 5, thickness=0.7)
    assert_all_fragments(scene.room("church", -7, 2, 7, 6, 5, thickness=0.7).clean())


def test_columns_and_a_piece_in_the_air_are_kept():
    scene = open_site().room("church", -7, -4, 7, 4, 4, thickness=0.8)
    for y in (-3, -1, 1, 3):
        scene.round("columns", (-10, y), lambda s: 0.4 + 0 * s, 0, 3, 1000)
    scene.sheet("piece", (-1, 0, 9), (2, 0, 0), (0, 0, 2)).clean()
    assert scene.share_kept("columns") > 0.95
    assert scene.share_kept("piece") > 0.95


def test_a_heap_that_leads_on_to_a_broken_wall_top_is_dropped():
    scene = open_site().room("church", -7, -4, 7, 4, 0.9, thickness=0.8).heap(-6, -4.8, height=1.1)
    scene.sheet("church", (-7, -4, 0.9), (14, 0, 4), (0, 0.8, 0))
    scene.wall("church", (7, -4), (7, 4), 5, thickness=0.8).clean()
    assert scene.kept[:, 1].min() > -4.8  # the heap reaches to -6.6
    assert scene.share_kept("church") > 0.9


def test_a_portico_that_has_lost_its_link_to_the_ruin_is_kept():
    scene = open_site().room("church", -7, -4, 7, 4, 5, thickness=0.8)
    for y in (-3, -1, 1, 3):
        scene.round("portico", (-11, y), lambda s: 0.4 + 0 * s, 0, 4, 1300)
    scene.sheet("portico", (-11.5, -3.5, 4), (1.6, 0, 0), (0, 7, 0))
    assert scene.clean().share_kept("portico") > 0.95


def test_a_tree_that_grows_in_the_ruin_is_dropped():
    scene = open_site().room("church", -3, -4, 15, 8, 5, thickness=0.8).tree(10, 3, height=7)
    assert_all_fragments(scene.clean())


def test_low_walls_with_one_face_are_taken_with_a_doubt():
    scene = Scene().ground().room("church", -7, -4, 7, 4, 1.5).clean()
    assert_all_fragments(scene)
    assert "may be a fence" in scene.cloud.warnings[0]
