"""Every format gives the points that were put in."""

import json
import struct

import laspy
import numpy as np
import pytest
import typer
from cleaning.sites import WORLD, Scene
from pyproj import CRS
from scans import files
from scans.files import WRITERS, read, some_points
from scipy.spatial import cKDTree
from typer.testing import CliRunner

from kupol.cli import info
from kupol.errors import InputError
from kupol.model.options import ReadOptions
from kupol.scans import e57, laz, lines, pcd, scan
from kupol.scans.survey import read_survey
from kupol_ingest.building import isolate_building

POINTS = some_points()


def same(found, wanted=POINTS):
    return found.shape == wanted.shape and np.abs(found - wanted).max() < 1e-5


@pytest.mark.parametrize("name", WRITERS)
def test_a_format_is_told_by_content_under_a_misleading_name(tmp_path, name):
    path = WRITERS[name](tmp_path / name, POINTS)
    assert same(read(path.rename(tmp_path / ("обмер 2.las" if "ply" in name else "обмер 2.ply"))))


@pytest.mark.parametrize("name", WRITERS)
def test_points_survive_being_cut_into_many_chunks(tmp_path, monkeypatch, name):
    for module in (scan, laz, e57, pcd):
        monkeypatch.setattr(module, "CHUNK_POINTS", 37)
    monkeypatch.setattr(lines, "BLOCK_CHARS", 101)
    monkeypatch.setattr(lines, "MAX_HEADER_BYTES", 700)
    assert same(read(WRITERS[name](tmp_path / name, POINTS)))


@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("point_format", range(11))
def test_every_las_point_format_is_read(tmp_path, point_format, suffix):
    version = (
        "1.1"
        if point_format < 2
        else "1.2"
        if point_format < 4
        else "1.3"
        if point_format < 6
        else "1.4"
    )
    assert same(read(files.las(tmp_path / f"a.{suffix}", POINTS, version, point_format)))


def test_laz_with_extra_bytes_is_read_over_several_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(laz, "BATCH_POINTS", 60_000)
    points = some_points(160_000)
    data = laspy.read(files.las(tmp_path / "a.las", points, point_format=8))
    data.add_extra_dim(laspy.ExtraBytesParams("range", "f4"))
    data.write(tmp_path / "a.laz")
    assert same(read(tmp_path / "a.laz"), points)


def test_laz_whose_table_is_found_from_the_end_is_read(tmp_path):
    data = bytearray(files.las(tmp_path / "a.laz", POINTS).read_bytes())
    (start,) = struct.unpack_from("<I", data, 96)
    data += data[start : start + 8]
    data[start : start + 8] = b"\xff" * 8
    (tmp_path / "a.laz").write_bytes(data)
    assert same(read(tmp_path / "a.laz"))


def test_the_gaps_of_an_organised_cloud_are_dropped_and_counted(tmp_path):
    points = POINTS.copy()
    points[::4, 1] = np.nan
    survey = read_survey([files.pcd(tmp_path / "a.pcd", points, height=10)], ReadOptions())
    assert survey.sources[0].points == 150
    assert survey.warnings == ("a.pcd: points that are not finite were dropped: 50",)


def test_map_coordinates_in_single_precision_get_a_warning(tmp_path):
    survey = read_survey([files.ply(tmp_path / "a.ply", POINTS, kind="float")], ReadOptions())
    assert "steps of 0.5" in survey.warnings[0]


def test_one_church_in_every_format_is_the_same_cloud(tmp_path):
    scene = Scene().house("church", -3, -2, 3, 2, 3).ground(6, (3, 2), 10)
    points = np.round(scene.survey().points + WORLD, 3)
    first, *others = (
        isolate_building(read_survey([write(tmp_path / name, points)], ReadOptions()))
        for name, write in WRITERS.items()
    )
    for cloud in others:
        assert len(cloud.points) == len(first.points)
        assert cloud.origin == pytest.approx(first.origin, abs=0.0011)
        assert cKDTree(first.points).query(cloud.points)[0].max() < 0.002


def run_info(*arguments):
    app = typer.Typer()
    info.register(app)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_info_gives_the_bounds_in_the_files_own_unit(tmp_path):
    path = files.las(tmp_path / "a.laz", POINTS, records=files.wkt(CRS("EPSG:2991+6360")))
    assert json.loads(run_info(path, "--json")) == {
        "schema_version": 1,
        "file": "a.laz",
        "format": "laz",
        "points": 200,
        "min": pytest.approx(POINTS.min(0).tolist(), abs=1e-6),
        "max": pytest.approx(POINTS.max(0).tolist(), abs=1e-6),
        "crs": "EPSG:2991+6360",
        "crs_name": "NAD83 / Oregon LCC (m) + NAVD88 height (ftUS)",
        "unit": "m",
        "vertical_unit": "us-ft",
        "warnings": [],
    }
    assert "unit     m; heights in us-ft\n" in run_info(path)


def test_a_valid_file_without_points_has_a_summary_but_is_no_survey(tmp_path):
    path = files.ply(tmp_path / "a.ply", POINTS[:0])
    assert json.loads(run_info(path, "--json"))["min"] is None
    with pytest.raises(InputError, match=r"a\.ply: there are no valid points"):
        read_survey([path], ReadOptions())
