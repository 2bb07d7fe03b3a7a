"""Thinning, against its plain twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scans import files

from kupol.model.options import ReadOptions
from kupol.scans import thinning
from kupol.scans.numbering import Numbering
from kupol.scans.survey import read_survey
from kupol.scans.thinning import STEP_M, Thinner


def thin(chunks, **limits):
    thinner = Thinner(np.zeros(3), **limits)
    for chunk in chunks:
        thinner.add(chunk)
    return thinner.means(), thinner.voxel_m


def plain_means(points, size):
    voxel = np.unique(np.floor((points + STEP_M / 2) / size), axis=0, return_inverse=True)[1]
    return np.stack([np.bincount(voxel, axis) / np.bincount(voxel) for axis in points.T], axis=1)


@pytest.mark.parametrize(("limit", "size"), [(10_000, 0.1), (300, 0.4)])
def test_means_agree_with_the_plain_twin_also_when_voxels_grow(monkeypatch, limit, size):
    monkeypatch.setattr(thinning, "TWIN_GAP", 0)
    points = np.random.default_rng(0).uniform(-1, 1, (30_000, 3))
    means, voxel_m = thin(np.array_split(points, 7), max_voxels=limit)
    assert voxel_m == size
    assert np.abs(means - plain_means(points, size)).max() <= STEP_M / 2


def test_the_order_and_cutting_of_the_points_change_nothing():
    rng = np.random.default_rng(1)
    points = rng.normal(0, 1, (100_000, 3))
    assert np.array_equal(thin([points])[0], thin(np.array_split(rng.permutation(points), 9))[0])


def test_a_noisy_wall_along_a_voxels_face_becomes_one_quiet_sheet():
    rng = np.random.default_rng(2)
    means, _ = thin([np.c_[rng.normal(0, 0.02, 40_000), rng.uniform(0.001, 1.999, (40_000, 2))]])
    assert len(means) == 400
    assert means[:, 0].std() < 0.003


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.lists(st.integers(0, 2**63 - 1) | st.integers(0, 9), max_size=40), max_size=6))
def test_numbering_gives_each_key_one_number_for_good(batches):
    numbering = Numbering(240)
    numbers = [numbering.number(np.array(batch, np.int64)) for batch in batches]
    assert [numbering.keys[found - 1].tolist() for found in numbers] == batches
    assert numbering.count == len({key for batch in batches for key in batch})


def test_far_strays_are_kept_and_those_beyond_reach_are_counted(tmp_path):
    points = files.some_points()
    strays = [(0, 0, 0)] * 300 + [points[0] + (9000, 0, 0)]
    path = files.text(tmp_path / "a.xyz", files.rows(np.r_[strays, points]))
    survey = read_survey([path], ReadOptions())
    assert len(survey.points) == 201
    assert survey.warnings[0].endswith("were dropped: 300.")


def test_several_files_make_one_survey_with_progress(tmp_path):
    points, shares = files.some_points(), []
    paths = [
        files.las(tmp_path / "a.laz", points[:120]),
        files.ply(tmp_path / "b.ply", points[80:]),
    ]
    survey = read_survey(paths, ReadOptions(), shares.append)
    assert len(survey.points) == 200
    assert [(s.name, s.format, s.points) for s in survey.sources] == [
        ("a.laz", "laz", 120),
        ("b.ply", "ply", 120),
    ]
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[-1] == 1
