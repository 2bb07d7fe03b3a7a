"""A private stack for one command: a real NATS server, and the services in this process."""

from __future__ import annotations

import asyncio
import os
import secrets
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from kupol.errors import KupolError
from kupol.jobs.client import Client
from kupol.jobs.second_replica import keep_second_replica
from kupol.runtime import registry
from kupol.runtime.children import Child, nats_command, nats_url
from kupol.runtime.faults import reason_of
from kupol.runtime.host import Host
from kupol.runtime.settings import Settings, settings_named
from kupol.runtime.threads import in_background, in_thread, wait_for_event
from kupol.scratch import SCRATCH_PREFIX, scratch_folder

CONCURRENCY = 2
"""Fits at once in each recognizer. They share one interpreter, so more would only queue."""
STOP_S = 10.0
RETENTION_S = 1800.0
"""The one client fetches a job's files as soon as it has ended."""


@contextmanager
def private_stack(services: Sequence[str], scans: Sequence[Path]) -> Iterator[Client]:
    """Run the front door, and the named services in the order in which a job needs them.

    Only the front door is waited for. The rest are imported while it reads the scan, and their
    events wait in JetStream until they are up. Nothing is left running or stored at the end.
    """
    token = secrets.token_hex(16)  # loopback is open to the machine's other users
    with ExitStack() as stack:
        folder = stack.enter_context(scratch_folder(SCRATCH_PREFIX))
        nats = Child(nats_command(folder, token=token), log=folder / "nats.log", litter=folder)
        stack.callback(nats.stop)
        settings = replace(
            settings_named("cache", "cache_mb"),
            token=token,
            nats_url=(nats_url(nats, folder),),
            nats_token=token,
            blobs=str(folder / "blobs"),
            roots=tuple(str(scan.resolve()) for scan in scans),
            concurrency=CONCURRENCY,
            # No other replica could do better, and the same input would fail in the same way.
            max_attempts=1,
            lease_s=Settings.stage_timeout_s,
            call_timeout_s=600.0,
            retention_s=RETENTION_S,
        )
        host = in_background(_make_host(settings, folder)).result()
        front_door: Future[str] = Future()
        stopped: list[asyncio.Task[None]] = []
        stack.callback(lambda: in_background(_stop(host, stopped)).result(STOP_S))
        stack.callback(in_background(_run(host, services, nats, front_door, stopped)).cancel)

        def check() -> None:
            if host.fault:
                raise KupolError(host.fault)

        yield stack.enter_context(Client(front_door.result(), token, in_place=True, check=check))


async def _make_host(settings: Settings, folder: Path) -> Host:
    return Host(settings, folder, private=True)


async def _run(
    host: Host,
    services: Sequence[str],
    nats: Child,
    front_door: Future[str],
    stopped: list[asyncio.Task[None]],
) -> None:
    host.use_bus()
    recognizers = [name for name in services if name in registry.recognizer_names()]
    if recognizers and (os.cpu_count() or 1) > 1:
        host.spawn(keep_second_replica(host, recognizers), drain=False)
    for name in (registry.FRONT_DOOR, *services):
        try:
            address = await host.start(await in_thread(registry.load_service, name))
        except Exception as error:
            host.retire(f"the {name} service cannot start: {reason_of(error)}")
            break
        if name == registry.FRONT_DOOR:
            front_door.set_result(address)
        elif name in recognizers:
            host.balancer.targets.append(address)
    if not front_door.done():
        front_door.set_exception(KupolError(host.fault))
    while not await wait_for_event(host.stopping, 0.2):
        if not nats.alive:
            host.retire("nats-server ended in the middle of the job")
    await _stop(host, stopped)


async def _stop(host: Host, stopped: list[asyncio.Task[None]]) -> None:
    """Stop once, whoever asks: two stops share futures, so cancelling one would cancel both."""
    if not stopped:
        stopped.append(asyncio.create_task(host.stop(0)))
    await asyncio.shield(stopped[0])
