"""Planes through neighbourhoods."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from kupol.geometry.planes import fit_planes
from kupol_ingest.surfaces import describe


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 2**32 - 1), st.floats(0, 0.03))
def test_the_closed_form_agrees_with_lapack(seed, thickness):
    rng = np.random.default_rng(seed)
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    points = (rng.normal(size=(600, 3)) * (0.3, 0.15, thickness)) @ turn
    index = np.arange(600).reshape(50, 12)
    normals, spreads = fit_planes(points.T.copy(), index)
    variances, vectors = np.linalg.eigh([np.cov(points[row].T, bias=True) for row in index])
    assert np.abs(np.einsum("ij,ij->i", normals, vectors[:, :, 0])).min() > 0.9999
    assert np.allclose(spreads**2, variances, atol=1e-8)


def test_points_on_a_line_or_on_one_spot_still_get_unit_normals():
    points = np.r_[np.zeros((12, 3)), np.arange(12)[:, None] * (0.0, 0.0, 1.0)]
    normals, _ = fit_planes(points.T.copy(), np.arange(24).reshape(2, 12))
    assert np.allclose(np.linalg.norm(normals, axis=1), 1)


def test_a_wall_seen_in_scan_lines_gets_the_walls_normal():
    x, z = (grid.ravel() for grid in np.meshgrid(np.arange(0, 8, 0.1), np.arange(0, 6, 0.7)))
    points = np.c_[x, 0 * x, z] + np.random.default_rng(0).normal(0, 0.005, (len(x), 3))
    assert np.quantile(np.abs(describe(points).normals[:, 1]), 0.1) > 0.99
