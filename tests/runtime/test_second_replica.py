"""A private stack shares a church's cells with a second process, and does not depend on it."""

import os
import shutil
from pathlib import Path

import psutil
import pytest
from stack.processes import eventually

from kupol.jobs import second_replica
from kupol.jobs.files import deliver
from kupol.jobs.stack import check_done, open_stack, spec_of
from kupol.model.options import ChurchOptions
from kupol.runtime import balancer, metrics

pytestmark = pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="one core gets no second replica")


def replicas():
    living = (one for one in psutil.Process().children() if one.status() != psutil.STATUS_ZOMBIE)
    return [one for one in living if second_replica.__name__ in one.cmdline()]


def cells_answered_here():
    (family,) = metrics.CELLS.collect()
    return sum(sample.value for sample in family.samples if sample.name.endswith("_total"))


def test_cells_are_shared_while_it_lives_and_the_model_is_the_same(
    small_scan, tmp_path, monkeypatch
):
    monkeypatch.setattr(balancer, "REFRESH_S", 0.05)
    scans = [Path(shutil.copy(small_scan, tmp_path / f"{name}.laz")) for name in "ab"]
    with open_stack("reconstruct", scans, None) as client:

        def run(scan):
            before, out = cells_answered_here(), tmp_path / scan.stem
            job = client.follow(client.submit(spec_of("reconstruct", ChurchOptions()), [scan]).id)
            check_done(job)
            deliver(client, job, out, [scan])
            return cells_answered_here() - before, (out / "model.stl").read_bytes()

        (replica,) = eventually(replicas)
        folder = Path(replica.cmdline()[4])
        eventually((folder / second_replica.ADDRESSES).exists)
        shared, model = run(scans[0])
        replica.kill()
        alone, again = run(scans[1])
    assert shared < alone
    assert model == again


def test_it_ends_with_the_stack(small_scan):
    with open_stack("reconstruct", [small_scan], None):
        eventually(replicas)
    assert not replicas()
