import socket

import pytest

from kupol.errors import InputError, KupolError
from kupol.jobs import client
from kupol.jobs.files import deliver
from kupol.runtime.faults import UnavailableError
from kupol.runtime.task import Finished


def two_files(task):
    folder = task.scratch / "results"
    folder.mkdir()
    for name in ("model.stl", "result.json"):
        (folder / name).write_text(f"new {name}")
    return Finished(folder)


@pytest.fixture
def job(rig):
    rig.open_door(two_files)
    return rig.client.follow(rig.submit())


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/model.stl").write_text("old")
    return tmp_path / "out"


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_results_replace_their_namesakes_and_nothing_else(rig, job, out):
    (out / "notes.txt").write_text("mine")
    deliver(rig.client, job, out)
    new = {name: f"new {name}" for name in ("model.stl", "result.json")}
    assert texts(out) == {"notes.txt": "mine", **new}


def test_if_one_file_comes_damaged_none_is_replaced(rig, job, out):
    (rig.folder / "blobs/jobs" / job.id / job.files[1].sha256).write_text("rot")
    with pytest.raises(KupolError, match=r"result\.json: it came damaged"):
        deliver(rig.client, job, out)
    assert texts(out) == {"model.stl": "old"}


def test_a_result_never_replaces_the_scan(rig, job, out):
    with pytest.raises(InputError, match="would replace this scan"):
        deliver(rig.client, job, out, [out / "model.stl"])
    assert texts(out) == {"model.stl": "old"}


def test_a_file_name_cannot_lead_out_of_the_folder(rig, job, out):
    job.files[0].name = "../model.stl"
    with pytest.raises(KupolError, match="leads out"):
        deliver(rig.client, job, out)


def test_a_server_that_never_answers_is_named(monkeypatch):
    monkeypatch.setattr(client, "FIRST_CONTACT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with client.Client(address) as one, pytest.raises(UnavailableError, match=address):
            one.jobs()
