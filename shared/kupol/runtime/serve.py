"""One service as a process of its own."""

from __future__ import annotations

import asyncio
import logging
import signal
from pathlib import Path
from tempfile import TemporaryDirectory

from kupol.errors import KupolError
from kupol.runtime import tracing
from kupol.runtime.host import Host, Service
from kupol.runtime.probes import serving_probes
from kupol.runtime.settings import Settings

log = logging.getLogger(__name__)


def serve(name: str, service: Service, settings: Settings) -> None:
    """Run until SIGTERM or Ctrl-C, then drain."""
    scratch = TemporaryDirectory(prefix=f"kupol-{name}-", ignore_cleanup_errors=True)
    with scratch, tracing.exporting(name):
        asyncio.run(_serve(service, settings, Path(scratch.name)))


async def _serve(service: Service, settings: Settings, scratch: Path) -> None:
    host = Host(settings, scratch)
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, host.stopping.set)
    with serving_probes(host):
        address = await host.start(service)
        log.info("listening", extra={"fields": {"address": address}})
        await host.stopping.wait()
        log.info("draining")
        await host.stop(settings.drain_s)
    if host.fault:
        raise KupolError(host.fault)
