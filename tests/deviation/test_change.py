import numpy as np
import pytest
from deviation.scenes import EAST, HOUSE, NORTH, ORIGIN, SOUTH, UP, Face, scan, within, write_las
from pyproj import Transformer

from kupol.arrays import turn
from kupol.errors import InputError
from kupol.model.compare_options import Thresholds
from kupol.model.options import ReadOptions
from kupol.simulate import write_scan
from kupol_deviation.change import find_change
from kupol_deviation.m3c2 import cores_of, distances_at
from kupol_deviation.registration import align
from kupol_deviation.surveys import Scans

YARD = Face(-10 * NORTH - 2 * EAST, EAST, NORTH, 14, 10)


def yard(seed, *boxes):
    """The ground south of the house, with boxes (u, v, width, depth, height) on it."""
    ground, pieces = YARD.sample(seed=seed), []
    for u, v, width, depth, height in boxes:
        ground[within(ground, (u, v, u + width, v + depth)), 2] += height
        corner = YARD.corner + u * EAST + v * NORTH
        for way, length in ((EAST, width), (NORTH, depth), (-EAST, width), (-NORTH, depth)):
            side = Face(corner, way, UP, length, height)
            pieces.append(side.place(side.sample(seed=seed)))
            corner = corner + length * way
    return np.concatenate([YARD.place(ground), *pieces])


def changed(folder, before, after, register=False, systems=(None, None)):
    pairs = zip("ab", (before, after), systems, strict=True)
    scans = [Scans([write_las(folder / f"{n}.las", p, crs=c)], ReadOptions()) for n, p, c in pairs]
    return find_change(*scans, Thresholds(), register)


def test_two_scans_of_the_same_place_differ_nowhere_even_in_different_systems(tmp_path):
    before = np.r_[scan(), yard(0)]
    before[:, :2] = np.transpose(Transformer.from_crs(32632, 32633).transform(*before[:, :2].T))
    change = changed(tmp_path, before, np.r_[scan(1), yard(1)], False, ("EPSG:32633", "EPSG:32632"))
    assert change.regions == []
    assert 0.02 < np.mean(np.abs(change.found.distance) > change.found.detection) < 0.08


def test_regions_are_lost_added_and_moved_with_their_areas_and_volumes(tmp_path):
    wall = SOUTH.sample(seed=1)
    wall[within(wall, (3, 2, 7, 5)), 2] += 0.1
    before = np.r_[scan(), yard(0, (1, 1, 3, 2, 2.5))]
    after = np.r_[scan(1, south=wall), yard(1, (8, 2, 3, 3, 0.6))]
    found = changed(tmp_path, before, after).regions
    assert sorted(region.kind for region in found) == ["added", "lost", "moved"]
    regions = {region.kind: region for region in found}
    assert regions["lost"].volume_m3 == pytest.approx(-15, rel=0.15)
    assert regions["added"].volume_m3 == pytest.approx(5.4, rel=0.15)
    assert regions["moved"].volume_m3 == pytest.approx(1.2, rel=0.15)
    assert regions["moved"].area_m2 == pytest.approx(12, rel=0.25)
    assert regions["moved"].distance_m == pytest.approx(0.1, abs=0.005)


def test_a_fallen_dome_is_lost_though_it_lays_more_bare_and_the_walls_have_not_moved(tmp_path):
    for name, damage in (("a", 0), ("b", 0.2)):
        write_scan(tmp_path / f"{name}.laz", church="cube", damage=damage, rays=200_000)
    scans = [Scans([tmp_path / f"{name}.laz"], ReadOptions()) for name in "ab"]
    for order, kind, sign in ((scans, "lost", -1), (scans[::-1], "added", 1)):
        crown, *others = find_change(*order, Thresholds(), False).regions
        assert crown.kind == kind and 100 < sign * crown.volume_m3 < 600
        assert {region.kind for region in others if region.area_m2 > 10} == {"not_compared"}


def test_a_pit_is_lost(tmp_path):
    pit = yard(1, (4, 3, 4, 3, 2))
    pit[:, 2] = 2 * ORIGIN[2] - pit[:, 2]
    [region] = changed(tmp_path, yard(0), pit).regions
    assert region.kind == "lost" and region.volume_m3 == pytest.approx(-24, rel=0.15)


def test_a_thing_that_stands_elsewhere_has_moved(tmp_path):
    change = changed(tmp_path, yard(0, (1, 2, 2, 2, 2)), yard(1, (8, 2, 2, 2, 2)))
    assert [region.kind for region in change.regions] == ["moved"]
    assert change.regions[0].shift == pytest.approx(7 * EAST, abs=0.1)


def test_ground_that_one_survey_left_out_is_not_lost(tmp_path):
    after = yard(1)
    change = changed(tmp_path, yard(0), after[(after - ORIGIN) @ EAST < 5])
    assert [region.kind for region in change.regions] == ["not_compared"]


def test_registration_finds_the_shift_and_leaves_the_change(tmp_path):
    wall = SOUTH.sample(seed=1)
    wall[wall[:, 0] > 6, 2] -= 0.12
    after = np.r_[scan(1, south=wall), yard(1)]
    displaced = turn(after - ORIGIN, 0.5) + ORIGIN + (0.3, -0.2, 0.1)
    change = changed(tmp_path, np.r_[scan(), yard(0)], displaced, register=True)
    back = change.alignment.apply(displaced - change.origin) + change.origin
    assert np.abs(back - after).max() < 0.005
    assert [round(region.distance_m, 2) for region in change.regions] == [-0.12]


def test_flat_ground_is_registered_in_height_alone():
    cores = cores_of(yard(0) - ORIGIN)
    alignment = align(yard(1) - ORIGIN + (0.3, 0, 0.2), cores.points, cores.normals)
    assert alignment.free == 3
    assert alignment.shift == pytest.approx((0, 0, -0.2), abs=0.003)


def test_surveys_that_do_not_overlap_are_refused_with_the_gap(tmp_path):
    with pytest.raises(InputError, match=r"a.las and b.las do not overlap: they are 4\d.\d m"):
        changed(tmp_path, yard(0), yard(1) + 45 * UP)


def test_distances_are_those_of_the_papers_formula():
    epochs = scan() - ORIGIN, scan(1, east=HOUSE["east"].sample(seed=1) + 0.2 * UP) - ORIGIN
    cores = cores_of(epochs[0])
    found = distances_at(cores, tuple(np.array_split(e, 3) for e in epochs), 0.3, 1.0, 0.002)
    for k in range(0, len(cores.points), 400):
        heights = []
        for offsets in (points - cores.points[k] for points in epochs):
            along, across = offsets @ cores.normals[k], np.cross(offsets, cores.normals[k])
            heights.append(along[(abs(along) <= 1) & (np.linalg.norm(across, axis=1) <= 0.3)])
        error = np.sqrt(sum(own.var(ddof=1) / len(own) for own in heights))
        assert found.distance[k] == pytest.approx(heights[1].mean() - heights[0].mean())
        assert found.detection[k] == pytest.approx(1.96 * (error + 0.002))
