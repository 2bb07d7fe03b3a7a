"""Fill buffers in other processes, ahead of their reader.

lazrs holds the interpreter's lock while it decodes. In this process it would take turns with the
work on its points, and with whatever else the process has to do.
"""

from __future__ import annotations

import mmap
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import IO, cast

from kupol.system import DETACHED, memory_file, python_child

PROCESSES = 2
"""They take turns, so that no core waits while the last chunk of a buffer is decoded."""
SLOTS = 2 * PROCESSES
MOST_SLOT_BYTES = 80 << 20
"""A larger buffer is not held several times over."""
LEAST_BYTES = 96 << 20
"""Fewer are decoded sooner than a process is started."""
DONE = b"\0"
"""The answer to an order. No greeting that a Python prints as it starts begins so."""

Fill = tuple[Callable[[memoryview], None], int]
"""A function that can be pickled, and how many bytes it writes."""


def filled(fills: Sequence[Fill]) -> Iterator[memoryview]:
    """What each function writes, which holds until the next is asked for.

    Whatever the other processes fail to do is done in this one, so errors are raised here.
    """
    done = 0
    for view in _filled_apart(fills):
        done += 1
        yield view
    buffer = memoryview(bytearray(max((size for _, size in fills[done:]), default=0)))
    for fill, size in fills[done:]:
        fill(buffer[:size])
        yield buffer[:size]


def _filled_apart(fills: Sequence[Fill]) -> Iterator[memoryview]:
    """The first of them, as far as other processes get."""
    sizes = [size for _, size in fills]
    if sum(sizes) < LEAST_BYTES or (slot := max(sizes)) > MOST_SLOT_BYTES:
        return
    with suppress(OSError), ExitStack() as stack:
        descriptor = memory_file(SLOTS * slot)
        stack.callback(os.close, descriptor)
        ring = memoryview(mmap.mmap(descriptor, 0))
        children = [_start(descriptor, stack) for _ in range(PROCESSES)]
        ordered = 0
        for at, size in enumerate(sizes):
            while ordered < min(at + SLOTS, len(fills)):
                orders = children[ordered % PROCESSES][0]
                pickle.dump((*fills[ordered], ordered % SLOTS * slot), orders)
                orders.flush()
                ordered += 1
            if children[at % PROCESSES][1].read(1) != DONE:
                return
            yield ring[at % SLOTS * slot :][:size]


def _start(descriptor: int, stack: ExitStack) -> tuple[IO[bytes], IO[bytes]]:
    """The pipes for the orders and the answers of a process that ends with the stack."""
    threads = str(-(-(os.cpu_count() or 1) // PROCESSES))
    command, environment = python_child(__name__, str(descriptor))
    child = subprocess.Popen(
        command,
        env={"RAYON_NUM_THREADS": threads, **environment},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        pass_fds=[descriptor],
        **DETACHED,
    )
    stack.enter_context(child)
    stack.callback(child.kill)
    return cast("IO[bytes]", child.stdin), cast("IO[bytes]", child.stdout)


def _serve(descriptor: int) -> None:
    """Until the orders end, as they do with the process that gives them."""
    ring = memoryview(mmap.mmap(descriptor, 0))
    with suppress(EOFError):
        while True:
            fill, size, start = pickle.load(sys.stdin.buffer)
            fill(ring[start : start + size])
            os.write(sys.stdout.fileno(), DONE)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
