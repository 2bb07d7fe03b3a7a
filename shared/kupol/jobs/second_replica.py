"""A second process of recognizers for a private stack. The threads of one share a core."""

from __future__ import annotations

import asyncio
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from kupol.runtime import registry, tracing
from kupol.runtime.children import Child
from kupol.runtime.host import Host
from kupol.runtime.program import program_digest
from kupol.runtime.settings import settings_named, variable
from kupol.saving import replacing
from kupol.system import on_stop_signal, python_child

SHARED = ("token", "blobs", "cache", "cache_mb")
"""The settings that it takes from the stack."""
ADDRESSES = "replica.addresses"
POLL_S, GRACE_S = 0.1, 2.0


async def keep_second_replica(host: Host, names: Sequence[str]) -> None:
    """Start it while this process imports on one core, and share cells with it while it lives.

    No job waits for it or needs it, since the host has the same recognizers.
    """
    with suppress(OSError):
        settings = {variable(name): str(getattr(host.settings, name)) for name in SHARED}
        command, environment = python_child(__name__, str(host.scratch), *names)
        child = Child(command, environment | settings, host.scratch / "replica.log")
        try:
            await _share_with(child, host)
        finally:
            child.stop(GRACE_S)


async def _share_with(child: Child, host: Host) -> None:
    addresses: list[str] = []
    while child.alive:
        if not addresses and (path := host.scratch / ADDRESSES).exists():
            addresses = path.read_text("ascii").split()
            host.balancer.targets += addresses
        await asyncio.sleep(POLL_S)
    host.balancer.targets = [one for one in host.balancer.targets if one not in addresses]


async def _serve(scratch: Path, names: Sequence[str]) -> None:
    from kupol.geometry import outline

    host = Host(replace(settings_named(*SHARED), concurrency=1), scratch, private=True)
    addresses = [await host.start(registry.load_service(name)) for name in names]
    # What the first cell would otherwise wait for: the cache's key, and the loader of kernels.
    program_digest()
    outline.sides(outline.between(np.zeros(2), np.ones(2)))
    loop = asyncio.get_running_loop()
    on_stop_signal(lambda: loop.call_soon_threadsafe(host.stopping.set))
    with replacing(scratch / ADDRESSES) as file:
        file.write(" ".join(addresses).encode("ascii"))
    await host.stopping.wait()


if __name__ == "__main__":
    with tracing.exporting("recognizers"):
        asyncio.new_event_loop().run_until_complete(_serve(Path(sys.argv[1]), sys.argv[2:]))
    os._exit(0)  # a fit may still be at work in its thread
