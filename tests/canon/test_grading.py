"""The benchmarks' grader must be able to fail a result."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from kupol.arrays import turn
from kupol.simulate import Recipe
from kupol.simulate.files import truth_of
from kupol.simulate.scanner import simulate


@pytest.fixture
def grading(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import grading

    return grading


@pytest.fixture(scope="module")
def truth():
    return truth_of(simulate(Recipe("ship", seed=3, rays=1000)))


def placed(result, truth):
    """The result on the scan, about another origin, and with ids that tell nothing."""
    altar = 90 - truth["altar_azimuth_deg"]
    parts = [part.turned(altar).moved(-5, 7) for part in result.church.parts[::-1]]
    parts = tuple(replace(part, id=f"p{n}") for n, part in enumerate(parts))
    origin, azimuth = np.add(truth["origin"], (5, -7, 0)), truth["altar_azimuth_deg"]
    church = replace(result.church, parts=parts)
    return replace(result, church=church, origin=origin, altar_azimuth_deg=azimuth)


def test_the_truth_itself_has_no_fault(grading, perfect, truth):
    case = grading.grade(truth, placed(perfect("ship"), truth), {})
    assert case.faults == [] and all(verdict.right for verdict in case.verdicts)
    assert sum(one.main for one in case.dimensions) == 6


def test_a_wrong_form_and_a_misplaced_part_are_faults(grading, perfect, truth):
    apse = next(part for part in perfect("ship").church.parts if part.id == "apse")
    changes = {"main_dome": {"form": "egg"}, "apse": {"lofts": apse.moved(*turn((9, 0), 90)).lofts}}
    case = grading.grade(truth, placed(perfect("ship", **changes), truth), {})
    assert [fault.split()[0] for fault in case.faults] == ["main_dome", "apse", "extra"]
    assert sum(not verdict.right for verdict in case.verdicts) == 2


def test_a_failed_job_gets_no_form_right(grading, truth):
    verdicts = grading.grade(truth, None, {}).verdicts
    assert len(verdicts) == len(truth["parts"]) and not any(one.right for one in verdicts)


def test_errors_in_different_bins_do_not_cancel(grading):
    honest = [(0.75, True)] * 3 + [(0.75, False)]
    assert grading.calibration_error(honest) == pytest.approx(0)
    assert grading.calibration_error([(0.9, False), (0.1, True)]) == pytest.approx(0.9)
