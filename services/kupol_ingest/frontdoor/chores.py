"""The two loops of the front door's background work. An error never ends either."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Awaitable, Callable

from nats.aio.msg import Msg

from kupol.runtime import tracing
from kupol.runtime.bus import quietly
from kupol.runtime.faults import reason_of
from kupol.runtime.host import Host
from kupol.runtime.logs import current_job

log = logging.getLogger(__name__)


async def repeat(name: str, chore: Callable[[], Awaitable[None]], pause_s: float) -> None:
    while True:
        try:
            await chore()
        except Exception as error:
            log.warning("%s: %s", name, reason_of(error))
        current_job.set("")
        await asyncio.sleep(pause_s)


async def consume(
    host: Host, stream: str, name: str, subject: str, take: Callable[[Msg], Awaitable[None]]
) -> None:
    """Acknowledge each message once it is taken. One that cannot be yet comes again later."""
    async for message in host.bus.messages(stream, name, subject, host.stopping):
        try:
            with host.bus.leasing(message), tracing.span(name, message.headers):
                await take(message)
            await quietly(message.ack())
        except Exception as error:
            log.warning("%s: %s", name, reason_of(error))
            await quietly(message.nak(host.settings.pause_s(message.metadata.num_delivered)))
        finally:
            current_job.set("")
