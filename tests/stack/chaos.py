"""Jobs on a three-node NATS cluster, while services and nodes are killed at random.

Each job's files must be those of an undisturbed job on the same points, and each job must have
exactly one `done` event. `benchmarks/faults.py` is the long form.
"""

import hashlib
import random
import threading
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

import nats
import nats.errors

from kupol.jobs.files import deliver
from kupol.runtime.bus import DEAD, EVENTS, JOBS_BUCKET, WORK
from kupol.runtime.threads import in_background
from kupol.v1.jobs_pb2 import JOB_STATE_DONE
from stack.fleet import service_of
from stack.processes import eventually
from stack.scans import marked_copy
from stack.servers import read_stream

SETTINGS = {"KUPOL_LEASE_S": "6", "KUPOL_BACKOFF_S": "0.2", "KUPOL_SWEEP_S": "15"}
"""Short waits, so that the run is spent on work. The number of tries is the default."""
BATCH = 10
"""Jobs that are sent together, so that the victims have work in hand."""


@dataclass
class Report:
    kills: Counter = field(default_factory=Counter)
    leaders: int = 0
    lost: list = field(default_factory=list)
    doubled: list = field(default_factory=list)
    changed: list = field(default_factory=list)


def run(fleet, folder, orders, jobs, kills, every_s, seed=1, troubles=None):
    """Take the orders in turn, each a spec and its files, the last of them LAS.

    `troubles` gives, for a number of kills, a function that then runs beside them in a thread.
    """
    client, report, expected = fleet.client, Report(), {}
    calm = [client.follow(client.submit(spec, files).id) for spec, files in orders]
    assert all(job.state == JOB_STATE_DONE for job in calm), calm
    contents = [_contents(client, job, folder) for job in calm]
    over = threading.Event()
    killer = threading.Thread(
        target=_kill, args=(fleet, report, kills, every_s, seed, troubles or {}, over)
    )
    killer.start()
    try:
        for number in range(jobs):
            while report.kills.total() < (number - number % BATCH) * kills // jobs:
                assert killer.is_alive()
                time.sleep(0.1)
            spec, (*others, scan) = orders[number % len(orders)]
            job = client.submit(spec, [*others, marked_copy(scan, folder / "scans", number)])
            expected[job.id] = contents[number % len(orders)]
        killer.join()
    finally:
        over.set()
        killer.join()
    ended = [client.follow(job_id) for job_id in expected]
    fleet.wait_until_ready()
    # An empty queue shows that no redelivery is still to come.
    eventually(lambda: not _read(fleet, WORK))
    counts = Counter(message.subject for message in _read(fleet, EVENTS))
    for job in ended:
        done, stages = counts[f"kupol.events.done.{job.id}"], [turn.stage for turn in job.times]
        if job.state != JOB_STATE_DONE or not done:
            report.lost.append(f"{job.id}: {job.failure.reason}")
        elif done > 1 or stages.count(stages[-1]) > 1:
            report.doubled.append(job.id)
        elif (own := _contents(client, job, folder)) != expected[job.id]:
            report.changed.append((job.id, sorted(dict(own.items() ^ expected[job.id].items()))))
    report.lost += ["a job took another's id"] * (jobs - len(ended))
    report.lost += [
        m.subject for m in _read(fleet, DEAD) if m.subject[-20:] not in str(report.lost)
    ]
    known = {*expected, *(job.id for job in calm)}
    report.doubled += [job.id for job in client.jobs() if job.id not in known]
    return report


def _contents(client, job, folder):
    deliver(client, job, out := folder / "out" / job.id)  # checks each file's digest
    return {
        one.name: hashlib.sha256((out / one.name).read_bytes()).hexdigest() for one in job.files
    }


def _read(fleet, stream):
    for _ in range(60):
        with suppress(nats.errors.Error, OSError):  # the cluster may be choosing a leader
            return read_stream(fleet.urls, stream)
        time.sleep(1)
    raise AssertionError(f"cannot read {stream}")


def _leader(fleet, stream):
    """The node that leads a stream, or None during an election."""

    async def ask():
        async def ignore(error):
            pass

        client = await nats.connect(fleet.urls, max_reconnect_attempts=1, error_cb=ignore)
        try:
            return (await client.jetstream(timeout=2).stream_info(stream)).cluster.leader
        finally:
            await client.close()

    with suppress(nats.errors.Error, OSError):
        name = in_background(ask()).result()
        return next((node for node in fleet.nodes if node.name == name), None)


def _kill(fleet, report, most, every_s, seed, troubles, over):
    """Every fifth victim, from the first, is the NATS node that leads the work or the jobs."""
    chance, beside = random.Random(seed), []
    while (count := report.kills.total()) < most:
        if over.wait(chance.uniform(0.5, 1.5) * every_s):
            break
        leader = None if count % 5 else _leader(fleet, (WORK, f"KV_{JOBS_BUCKET}")[count % 2])
        victim = leader or chance.choice(fleet.services if count % 5 else fleet.nodes)
        if (child := victim.child) and child.alive:
            child.process.kill()
            report.kills[service_of(victim.name)] += 1
            report.leaders += bool(leader)
            if trouble := troubles.get(count + 1):
                beside.append(threading.Thread(target=trouble))
                beside[-1].start()
    for thread in beside:
        thread.join()
