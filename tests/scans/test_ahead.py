"""A large LAZ file is decoded by other processes, and is read the same if they fail."""

import sys

import lazrs
import numpy as np
import psutil
import pytest
from scans import files
from scans.files import read, some_points

from kupol.errors import InputError
from kupol.model.options import ReadOptions
from kupol.scans import ahead, laz
from kupol.scans.survey import stream_points

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="others decode in place")

POINTS = some_points(380_000)
BATCHES = 8


@pytest.fixture(scope="module")
def scan(tmp_path_factory):
    return files.las(tmp_path_factory.mktemp("ahead") / "large.laz", POINTS)


@pytest.fixture
def decoded_here(monkeypatch):
    """A mark for each batch that this process decodes. A batch is one chunk of the file."""
    monkeypatch.setattr(ahead, "LEAST_BYTES", 0)
    monkeypatch.setattr(laz, "BATCH_POINTS", 1)
    decode, marks = lazrs.decompress_points_with_chunk_table, []

    def counted(*arguments):
        marks.append(True)
        return decode(*arguments)

    monkeypatch.setattr(lazrs, "decompress_points_with_chunk_table", counted)
    return marks


def decoders():
    living = (one for one in psutil.Process().children() if one.status() != psutil.STATUS_ZOMBIE)
    return [one for one in living if ahead.__name__ in one.cmdline()]


def test_other_processes_decode_every_batch_and_then_end(scan, decoded_here):
    np.testing.assert_allclose(read(scan), POINTS, rtol=0, atol=1e-5)
    assert not decoded_here
    assert not decoders()


def test_a_reader_that_stops_early_leaves_no_process(scan, decoded_here):
    chunks = stream_points([scan], ReadOptions())
    next(chunks)
    assert len(decoders()) == ahead.PROCESSES
    chunks.close()
    assert not decoders()


def test_the_rest_is_decoded_here_if_a_process_is_killed(scan, decoded_here):
    chunks = stream_points([scan], ReadOptions())
    first = next(chunks)
    decoders()[0].kill()
    np.testing.assert_allclose(np.vstack([first, *chunks]), POINTS, rtol=0, atol=1e-5)
    assert 0 < len(decoded_here) < BATCHES


def test_all_is_decoded_here_if_no_process_starts(scan, decoded_here, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    np.testing.assert_allclose(read(scan), POINTS, rtol=0, atol=1e-5)
    assert len(decoded_here) == BATCHES


def test_a_program_that_has_python_built_in_is_not_started_again(
    scan, decoded_here, monkeypatch, tmp_path
):
    (program := tmp_path / "gis").write_text('#!/bin/sh\ntouch "$0.started"\n')
    program.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(program))
    np.testing.assert_allclose(read(scan), POINTS, rtol=0, atol=1e-5)
    assert not (tmp_path / "gis.started").exists()


def test_a_python_that_greets_is_not_taken_to_have_decoded(
    scan, decoded_here, monkeypatch, tmp_path
):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome to the office.', flush=True)")
    monkeypatch.syspath_prepend(tmp_path)
    np.testing.assert_allclose(read(scan), POINTS, rtol=0, atol=1e-5)
    assert len(decoded_here) == BATCHES


def test_damage_that_they_meet_is_reported_as_any_other(scan, decoded_here, tmp_path, capfd):
    data = bytearray(scan.read_bytes())
    start = len(data) // 2
    data[start : start + len(data) // 5] = bytes(len(data) // 5)
    (damaged := tmp_path / "damaged.laz").write_bytes(data)
    with pytest.raises(InputError, match=r"damaged\.laz: the compressed points are damaged"):
        read(damaged)
    assert not capfd.readouterr().err
    assert not decoders()
