"""LAZ decompression on all cores, with the chunk table checked before lazrs trusts it."""

from __future__ import annotations

import os
import struct
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

import lazrs
import numpy as np

from kupol.arrays import Array
from kupol.scans.ahead import filled
from kupol.scans.limits import CHUNK_POINTS, MAX_PACKED_BYTES, MAX_POINTS
from kupol.scans.scan import Unreadable, check_count

POINTWISE, CHUNKED, LAYERED = 1, 2, 3  # LASzip's compressors
ITEM_BYTES = {6: 20, 7: 8, 8: 6, 9: 29, 10: 30, 11: 6, 12: 8, 13: 29}  # by LASzip item type
ITEM_LAYERS = {10: 9, 11: 1, 12: 2, 13: 1}
EXTRA_ITEMS = (0, 14)  # extra bytes, of any size; layered, each has a layer
BATCH_POINTS = CHUNK_POINTS * min(max(os.cpu_count() or 2, 2), 8) // 2  # five chunks for a core
EMPTY_BYTES = 64  # an empty table, and an empty chunk before it, take no more
POINTS_PER_BYTE = 16  # at most, in a chunk of a real scan
SPARE_BYTES = 4  # that a decoder may leave unread at the end of a chunk
DAMAGED = "the compressed points are damaged"
TOO_LARGE = f"a compressed chunk unpacks to more than {MAX_PACKED_BYTES >> 20:,} MiB"

Table = list[tuple[int, int]]  # points and bytes of each chunk


def open_laz(
    path: Path,
    start: int,
    count: int,
    record: np.dtype[np.void],
    laszip: bytes,
    wanted: Sequence[str],
) -> tuple[int, Iterator[Array]]:
    """Check the file's layout now, and count its points, of which the header says `count`.

    The `wanted` layers are decoded as the records are asked for.
    """
    try:
        compressor, layers = _read_items(laszip, record.itemsize)
        if compressor == POINTWISE:
            raise Unreadable("it was packed by a LASzip older than 2.0; pack it again")
        with path.open("rb") as file, _decoding():
            table = _read_table(file, start, count, record.itemsize, laszip, layers)
    except Unreadable:
        if count or path.stat().st_size > start + EMPTY_BYTES:
            raise
        return 0, iter(())
    selection = sum(getattr(lazrs, f"SELECTIVE_DECOMPRESS_{name}") for name in wanted)
    batches = _batches(path, start + 8, table, record, laszip, layers, selection)
    return sum(points for points, _ in table), batches


@contextmanager
def _decoding() -> Iterator[None]:
    try:
        yield
    except lazrs.LazrsError as error:
        raise Unreadable(f"{DAMAGED} ({error})") from error
    except BaseException as error:
        if type(error).__name__ != "PanicException":  # Rust's panic has no class to import
            raise
        raise Unreadable(DAMAGED) from error


def _read_items(laszip: bytes, point_bytes: int) -> tuple[int, int]:
    """The compressor, and the number of layers in each chunk."""
    compressor, count = struct.unpack_from("<H30xH", laszip.ljust(34, b"\0"))
    items = list(struct.iter_unpack("<HH2x", laszip[34 : 34 + 6 * count].ljust(6 * count, b"\0")))
    known = all(
        size == ITEM_BYTES.get(kind) or (kind in EXTRA_ITEMS and size) for kind, size in items
    )
    if not known or sum(size for _, size in items) != point_bytes or not 0 < compressor <= LAYERED:
        raise Unreadable("the LASzip record is damaged, or does not match the LAS header")
    return compressor, sum(ITEM_LAYERS.get(kind, size) for kind, size in items if kind >= 10)


def _read_table(
    file: BinaryIO, start: int, count: int, point_bytes: int, laszip: bytes, layers: int
) -> Table:
    size = file.seek(0, os.SEEK_END)
    at = _integer(file, start, 8)
    if at == -1:  # written to a stream: the position follows the table
        at = _integer(file, size - 8, 8)
    if not start + 8 <= at <= size - 8:
        raise Unreadable("truncated: the file ends before its table of compressed chunks")
    room = at - start - 8
    if not 0 <= _integer(file, at + 4, 4) <= room // point_bytes + 1:
        raise Unreadable(f"{DAMAGED}: the table promises more chunks than the file holds")
    vlr = lazrs.LazVlr(laszip)
    file.seek(at)
    table, varying = [], vlr.uses_variable_size_chunks()
    for points, length in lazrs.read_chunk_table_only(file, vlr):
        room -= length
        if room < 0 or (varying and points and length < point_bytes):
            raise Unreadable(f"{DAMAGED}: the table does not match the chunks")
        table.append((points if varying else vlr.chunk_size() * (length >= point_bytes), length))
    if any(length > MAX_PACKED_BYTES for _, length in table):
        raise Unreadable(TOO_LARGE)
    if filled := [at for at, (points, _) in enumerate(table) if points and not varying]:
        # Only the last chunk is not full, and the table does not say how many points it has.
        most, length = table[last := filled[-1]]
        file.seek(start + 8 + sum(length for _, length in table[:last]))
        data, said = file.read(length), count - most * (len(filled) - 1)
        if layers:
            held = int.from_bytes(data[point_bytes : point_bytes + 4], "little")
        else:
            most = min(most, MAX_PACKED_BYTES // point_bytes, max(said, POINTS_PER_BYTE * length))
            held = _points_in(data, said, most, point_bytes, laszip)
        if not 0 < held <= most:
            raise Unreadable(f"{DAMAGED}: its last chunk does not match the header")
        table[last] = held, length
    if any(points * point_bytes > MAX_PACKED_BYTES for points, _ in table):
        raise Unreadable(TOO_LARGE)
    if not (held := sum(points for points, _ in table)) or count > MAX_POINTS:
        check_count(count, held)
    return table


def _points_in(chunk: bytes, said: int, most: int, point_bytes: int, laszip: bytes) -> int:
    """How many points a chunk holds that does not count them: as many as use up its bytes.

    Zero if no number does.
    """

    def decodes(points: int, spare: int) -> bool:
        data, buffer = chunk[: len(chunk) - spare], bytearray(points * point_bytes)
        try:
            with _decoding():
                lazrs.decompress_points_with_chunk_table(
                    data, laszip, buffer, [(points, len(data))]
                )
        except Unreadable:
            return False
        return True

    if 0 < said <= most and not decodes(said, SPARE_BYTES) and decodes(said, 0):
        return said
    held = bisect_left(range(most + 1), True, 1, key=lambda points: not decodes(points, 1))
    if held > most and 0 < said <= most:  # it is padded, and so tells nothing
        return said
    return held if held <= most and decodes(held, 0) else 0


def _integer(file: BinaryIO, at: int, size: int) -> int:
    file.seek(at)
    return int.from_bytes(file.read(size), "little", signed=True)


def _batches(
    path: Path,
    start: int,
    table: Table,
    record: np.dtype[np.void],
    laszip: bytes,
    layers: int,
    selection: int,
) -> Iterator[Array]:
    """Each batch is a view of a buffer, which a later one overwrites."""
    decode = partial(_decode, path.absolute(), record.itemsize, laszip, layers, selection)
    fills = []
    for batch in _group(table, BATCH_POINTS * 32 // max(record.itemsize, 32)):
        size = sum(points for points, _ in batch) * record.itemsize
        fills.append((partial(decode, start, batch), size))
        start += sum(length for _, length in batch)
    for buffer in filled(fills):
        records = np.frombuffer(buffer, record)
        for at in range(0, len(records), CHUNK_POINTS):
            yield records[at : at + CHUNK_POINTS]


def _decode(
    path: Path,
    point_bytes: int,
    laszip: bytes,
    layers: int,
    selection: int,
    start: int,
    batch: Table,
    into: memoryview,
) -> None:
    with path.open("rb") as file:
        file.seek(start)
        chunks = [(points, file.read(length)) for points, length in batch]
    chunks = [(points, data) for points, data in chunks if points]
    for points, data in chunks if layers else ():
        _check_layers(data, points, point_bytes, layers)
    with _decoding():
        lazrs.decompress_points_with_chunk_table(
            b"".join(data for _, data in chunks),
            laszip,
            into,
            [(points, len(data)) for points, data in chunks],
            lazrs.DecompressionSelection(selection),
        )


def _group(table: Table, points: int) -> Iterator[Table]:
    batch: Table = []
    held = 0
    for chunk in table:
        batch.append(chunk)
        held += chunk[0]
        if held >= points:
            yield batch
            batch, held = [], 0
    if held:
        yield batch


def _check_layers(chunk: bytes, points: int, point_bytes: int, layers: int) -> None:
    """A layered chunk is its first point, a count, the layers' sizes, and the layers."""
    head = point_bytes + 4 + 4 * layers
    if len(chunk) < head:
        raise Unreadable(DAMAGED)
    held, *sizes = struct.unpack_from(f"<{layers + 1}I", chunk, point_bytes)
    if held < points or head + sum(sizes) > len(chunk):
        raise Unreadable(f"{DAMAGED}: a chunk holds less than it promises")
