"""Keeps long work off the event loop, and lets plain code call into one."""

from __future__ import annotations

import asyncio
import contextvars
import threading
from collections.abc import Callable, Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")

_loop: asyncio.AbstractEventLoop | None = None
_starting = threading.Lock()


def in_thread(function: Callable[..., T], *arguments: object) -> asyncio.Future[T]:
    """Like `asyncio.to_thread`, but the process can end without waiting for the work."""
    outcome: Future[T] = Future()
    context = contextvars.copy_context()

    def work() -> None:
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(context.run(function, *arguments))
            except BaseException as error:
                # A future cannot carry these: the loop would end, or the waiter wait for ever.
                unfit = isinstance(error, StopIteration) or not isinstance(error, Exception)
                outcome.set_exception(RuntimeError(repr(error)) if unfit else error)

    threading.Thread(target=work, name="kupol-work", daemon=True).start()
    return asyncio.wrap_future(outcome)


def in_background(coroutine: Coroutine[Any, Any, T]) -> Future[T]:
    """Run a coroutine on the process's one background loop.

    Callers may have a loop of their own, as notebooks do, and gRPC bears only one a process.
    """
    global _loop
    with _starting:
        if _loop is None:
            _loop = asyncio.new_event_loop()
            threading.Thread(target=_loop.run_forever, name="kupol-loop", daemon=True).start()
    return asyncio.run_coroutine_threadsafe(coroutine, _loop)


async def wait_for_event(event: asyncio.Event, seconds: float) -> bool:
    """Whether the event is set within the time."""
    try:
        async with asyncio.timeout(seconds):
            return await event.wait()
    except TimeoutError:
        return False


async def cancel(task: asyncio.Task[None]) -> None:
    """End a task. Once is not enough: a cancellation that meets NATS's answer is swallowed."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=0.1)
