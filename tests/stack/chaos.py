"""Jobs on a three-node NATS cluster, while services and nodes are killed at random.

Each job's files must be those of an undisturbed job on the same points, byte for byte, and each
job must have exactly one `done` event. Run it with `make chaos`.
"""

import argparse
import random
import shutil
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import nats.errors

from kupol.jobs.files import deliver
from kupol.runtime.bus import DEAD, EVENTS, WORK
from kupol.v1.jobs_pb2 import JOB_STATE_DONE, JobSpec
from stack.fleet import Fleet, service_of
from stack.processes import eventually
from stack.scans import marked_copy, write_small_scan
from stack.servers import read_stream

SETTINGS = {"KUPOL_LEASE_S": "4", "KUPOL_BACKOFF_S": "0.2"}
"""Short waits, so that the run is spent on work. The number of tries is the default."""


@dataclass
class Report:
    kills: Counter
    lost: list
    doubled: list
    changed: list


def run(folder, scans, jobs, seed, every_s, replicas=None, most_kills=10_000):
    with Fleet(folder, replicas, nodes=3, environment=SETTINGS) as fleet:
        client = fleet.client
        calm = [client.follow(client.submit(JobSpec(), [scan]).id) for scan in scans]
        assert all(job.state == JOB_STATE_DONE for job in calm), calm
        kills, over = Counter(), threading.Event()
        killer = threading.Thread(
            target=_kill, args=(fleet, seed, every_s, most_kills, kills, over)
        )
        killer.start()
        try:
            expected = {}
            for number in range(jobs):
                copy = marked_copy(scans[number % len(scans)], folder / "scans", number)
                expected[client.submit(JobSpec(), [copy]).id] = calm[number % len(scans)].files
            ended = [client.follow(job_id) for job_id in expected]
            for job in ended:
                deliver(client, job, folder / "out" / job.id)  # checks each file's digest
        finally:
            over.set()
            killer.join()
        fleet.wait_until_ready()
        # An empty queue shows that no redelivery is still to come.
        eventually(lambda: not _read(fleet, WORK))
        events, dead = _read(fleet, EVENTS), _read(fleet, DEAD)
        counts = Counter(message.subject for message in events)
        done = {job.id: counts[f"kupol.events.done.{job.id}"] for job in ended}
        listed = Counter(job.id for job in client.jobs())
        return Report(
            kills,
            lost=[job.id for job in ended if job.state != JOB_STATE_DONE or not done[job.id]]
            + [message.subject for message in dead]
            + ["a job took another's id"] * (jobs - len(ended)),
            doubled=[job_id for job_id, count in done.items() if count > 1]
            + [job_id for job_id in listed if job_id not in {*expected, *(j.id for j in calm)}],
            changed=[job.id for job in ended if job.files and job.files != expected[job.id]],
        )


def _read(fleet, stream):
    for _ in range(60):
        with suppress(nats.errors.Error, OSError):  # the cluster may be choosing a leader
            return read_stream(fleet.urls, stream)
        time.sleep(1)
    raise AssertionError(f"cannot read {stream}")


def _kill(fleet, seed, every_s, most, kills, over):
    chance = random.Random(seed)
    while kills.total() < most and not over.wait(chance.uniform(0.5, 1.5) * every_s):
        # Every third victim is a NATS node, the first among them.
        victim = chance.choice(fleet.services if kills.total() % 3 else fleet.nodes)
        if child := victim.child:
            child.process.kill()
            kills[service_of(victim.name)] += 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--every", type=float, default=4.0, help="mean seconds between kills")
    arguments = parser.parse_args()
    folder, started = Path(tempfile.mkdtemp(prefix="kupol-chaos-")), time.monotonic()
    print(f"The logs are in {folder}, which is removed if all goes well", flush=True)
    scans = [
        write_small_scan(folder / f"{church}-{damage}.laz", church, damage=damage)
        for church, damage in (("cube", 0.0), ("ship", 0.0), ("ship", 0.4))
    ]
    replicas = {"dome": 2, "mainspace": 2, "automaton": 2}
    report = run(folder, scans, arguments.jobs, arguments.seed, arguments.every, replicas)
    print(f"{arguments.jobs} jobs in {time.monotonic() - started:.0f} s")
    print(f"{report.kills.total()} kills: {dict(sorted(report.kills.items()))}")
    for name in ("lost", "doubled", "changed"):
        print(f"{name}: {len(getattr(report, name))}", *getattr(report, name))
    if report.lost or report.doubled or report.changed:
        sys.exit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
