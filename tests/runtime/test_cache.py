"""A second job on a survey does only what its options change, and the cache keeps its bound."""

import os
import re
from collections import Counter
from dataclasses import replace

import pytest
from stack.processes import kupol
from stack.rig import Rig, cloud_of, finish, read_text, request_for

from kupol.jobs.stack import spec_of
from kupol.model.cells import Answer
from kupol.model.options import ChurchOptions, ReadOptions
from kupol.runtime.cache import Cache, open_cache
from kupol.runtime.folder_store import FolderStore
from kupol.runtime.recognizer import Recognizer
from kupol.runtime.reuse import cache_key, turn_key
from kupol.runtime.settings import Settings
from kupol.runtime.task import Handover
from kupol.v1.jobs_pb2 import Job


@pytest.fixture
def counted(tmp_path):
    """A stack with a cache, and how often it has read a scan and fitted a cell."""
    calls = Counter()

    def read(task):
        calls["read"] += 1
        return read_text(task)

    def fit(cloud, request):
        calls["fit"] += 1
        return Answer(opened=(request.cell,))

    def ask(task):
        (answer,) = task.recognize([request_for(task.options(ChurchOptions).epoch or "dome")])
        return finish(task, answer.opened[0].id)

    with Rig(tmp_path, cache="") as rig:
        rig.open_door(read)
        rig.stage(ask, recognizers=(rig.start(Recognizer("dome", ("dome",), fit)).address,))
        yield rig, calls


def run(rig, text="points", name="scan.xyz", **options):
    return rig.client.follow(
        rig.submit(text, name, spec_of("reconstruct", ChurchOptions(**options)))
    )


def test_only_what_an_option_changes_is_done_again(counted):
    rig, calls = counted
    first, second = run(rig), run(rig, settings={"main_dome": "egg"})
    assert [turn.reused for job in (first, second) for turn in job.times] == [0, 0, 1, 0]
    assert calls == {"read": 1, "fit": 1} and second.warnings == first.warnings == ["points"]
    assert rig.result(run(rig, epoch="baroque").id) == "baroque"
    assert calls == {"read": 1, "fit": 2}
    run(rig, pick=(1.0, 2.0))
    run(rig, read=ReadOptions(unit="mm"))
    run(rig, name="renamed.xyz", epoch="revival")
    assert calls == {"read": 4, "fit": 3}
    assert run(rig, "other points").warnings == ["other points"]
    assert calls == {"read": 5, "fit": 4}


@pytest.mark.parametrize(("reads_odds", "told"), [(True, [0.2, 0.7]), (False, [1.0])])
def test_other_priors_are_a_new_question_only_to_one_that_reads_them(tmp_path, reads_odds, told):
    priors = []

    def fit(cloud, request):
        priors.append(request.forms["onion"])
        return Answer()

    def ask(task):
        for prior in (0.2, 0.7):
            task.recognize([replace(request_for("dome"), forms={"onion": prior})])
        return finish(task, "asked")

    with Rig(tmp_path, cache="") as rig:
        rig.open_door(read_text)
        recognizer = rig.start(Recognizer("dome", ("dome",), fit, reads_odds))
        rig.stage(ask, recognizers=(recognizer.address,))
        run(rig)
    assert priors == told


def test_a_bad_option_is_refused_though_the_scan_is_not_read(counted):
    rig, calls = counted
    run(rig)
    failure = run(rig, settings={"main_dome": "pear"}).failure
    assert failure.bad_input and "unknown form" in failure.reason and calls["read"] == 1


@pytest.mark.parametrize("harm", [lambda path: path.write_bytes(b"x" * 40), os.remove])
def test_a_damaged_or_missing_entry_is_computed_again(counted, harm):
    rig, calls = counted
    first = run(rig)
    harm(rig.folder / "blobs/cache/v1" / first.records["Cloud"])
    assert rig.result(run(rig, settings={"main_dome": "egg"}).id) == "dome"
    assert calls["read"] == 2


def test_a_checkpoint_of_a_reused_turn_comes_with_it(tmp_path):
    def measure(task):
        task.checkpoint(request_for("saved"))
        return Handover("last", cloud_of("outside"))

    with Rig(tmp_path, cache="") as rig:
        rig.open_door(lambda task: Handover("fabric", cloud_of("all")))
        rig.stage(measure, "fabric")
        rig.stage(lambda task: finish(task, task.load(type(request_for(""))).cell.id))
        run(rig)
        again = run(rig, epoch="baroque")
        assert again.times[1].reused and rig.result(again.id) == "saved"


def test_a_local_scan_that_is_replaced_under_its_old_date_is_another(tmp_path):
    job, scan = Job(spec=spec_of("reconstruct", ChurchOptions())), tmp_path / "scan.xyz"
    job.spec.scans.add(location=str(scan))
    scan.write_text("1 2 3")
    before, date = turn_key("ingest", job), scan.stat().st_mtime_ns
    (other := tmp_path / "other").write_text("4 5 6")
    os.utime(other, ns=(date, date))
    assert turn_key("ingest", job) == before
    other.replace(scan)
    assert turn_key("ingest", job) != before and turn_key("automaton", job) is None


def test_the_plan_is_read_again_only_for_another_altar_or_role():
    def key(settings):
        return turn_key(
            "matcher", Job(spec=spec_of("reconstruct", ChurchOptions(settings=settings)))
        )

    assert key({}) == key({"main_dome": "egg", "apse.width_m": "4.0", "domes": "5"})
    assert len({key({}), key({"altar_azimuth_deg": "90.0"}), key({"apse.role": "annex"})}) == 3


def test_the_bound_holds_and_takes_the_least_used_and_nothing_foreign(tmp_path):
    cache, keys = Cache(FolderStore(str(tmp_path)), 10_000), [cache_key(str(n)) for n in range(30)]
    (older := tmp_path / "cache/v0" / keys[0]).parent.mkdir(parents=True)
    (foreign := tmp_path / "cache/notes.txt").write_text("mine")
    older.write_bytes(bytes(900))
    for path in (older, foreign):
        os.utime(path, (0, 0))
    for number, key in enumerate(keys):
        cache.put(key, bytes(900))
        os.utime(tmp_path / "cache/v1" / key, (number + 1, number + 1))
        assert cache.get(keys[0])
        assert sum(path.stat().st_size for path in tmp_path.glob("cache/v*/*")) <= 10_000
    assert cache.get(keys[-1]) and not cache.get(keys[1])
    assert foreign.exists() and not older.exists()
    cache.put(keys[1], bytes(10_000))
    assert not cache.get(keys[1]) and cache.get(keys[-1])


def test_a_cache_that_cannot_be_written_fails_nothing(tmp_path):
    (tmp_path / "cache").write_text("a file in its way")
    cache = Cache(FolderStore(str(tmp_path)), 10_000)
    cache.put(cache_key("a"), b"a")
    assert cache.get(cache_key("a")) is None
    assert open_cache(Settings(cache=str(tmp_path / "cache")), private=True) is None


def test_the_command_reuses_an_earlier_run_and_writes_the_same_files(
    small_scan, local_run, tmp_path
):
    own = {"KUPOL_CACHE": "", "XDG_CACHE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    kupol("reconstruct", small_scan, "--out", tmp_path / "a", "--set", "main_dome=egg", env=own)
    again = kupol("reconstruct", small_scan, "--out", tmp_path / "b", env=own)
    reused = re.findall(r"(\w+) .*from the cache", again.stderr)
    assert reused == ["ingest", "fabric", "hasher", "matcher"]
    for path in local_run[1].iterdir():
        assert (tmp_path / "b" / path.name).read_bytes() == path.read_bytes(), path.name
