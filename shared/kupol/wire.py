"""Converts the dataclasses of `kupol.model` to and from their protobuf messages, by field name.

A new field needs a line in the dataclass and a line in `proto/kupol/v1/model.proto`. Its type may
be a scalar, an `Array`, a dataclass, any of them or None, a tuple of one of them, or a dict from
str to one of them.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from functools import cache, partial
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
from google.protobuf.descriptor import Descriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from kupol.arrays import Array
from kupol.v1 import jobs_pb2

T = TypeVar("T")

SCALARS = (bool, int, float, str)


def to_message(record: Any) -> Any:
    """The message that has the record's class name and contents."""
    message = _message_class(type(record).__name__)()
    _fill_record(type(record), message, record)
    return message


def from_message(kind: type[T], message: Message) -> T:
    """The record that a message holds. A field that is absent takes the dataclass's default."""
    values = {}
    for name, read, may_lack, optional in _readers(cast(Any, kind), message.DESCRIPTOR):
        if not may_lack or message.HasField(name):
            values[name] = read(getattr(message, name))
        elif optional:
            values[name] = None
    return kind(**values)


def encode(record: Any) -> bytes:
    return bytes(to_message(record).SerializeToString(deterministic=True))


def decode(kind: type[T], data: bytes) -> T:
    return from_message(kind, _message_class(kind.__name__).FromString(data))


@cache
def _message_class(name: str) -> Any:
    """From `jobs.proto` or any file that it imports."""
    return GetMessageClass(jobs_pb2.DESCRIPTOR.pool.FindMessageTypeByName(f"kupol.v1.{name}"))


@cache
def fields_of(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in dataclasses.fields(kind)}


def without_none(hint: Any) -> Any:
    if get_origin(hint) in (Union, UnionType):
        (hint,) = (choice for choice in get_args(hint) if choice is not NoneType)
    return hint


@cache
def _filler(hint: Any) -> Callable[[Any, Any], None]:
    """What fills a message with an array or a record. Types are looked into once, not per value."""
    return _fill_array if hint == Array else partial(_fill_record, hint)


def _fill_array(message: Any, value: Any) -> None:
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"an array of {array.dtype} cannot be sent")
    message.dtype, message.data = array.dtype.str, array.tobytes()
    message.shape.extend(array.shape)


def _fill_record(kind: Any, message: Any, record: Any) -> None:
    message.SetInParent()
    for name, write in _writers(kind, message.DESCRIPTOR):
        if (field := getattr(record, name)) is not None:
            write(message, field)


@cache
def _writers(kind: Any, described: Descriptor) -> list[tuple[str, Callable[[Any, Any], None]]]:
    for name in fields_of(kind):
        if name not in described.fields_by_name:
            raise TypeError(f"{kind.__name__}.{name} is missing from proto/kupol/v1/model.proto")
    return [(name, _writer(name, without_none(hint))) for name, hint in fields_of(kind).items()]


def _writer(name: str, hint: Any) -> Callable[[Any, Any], None]:
    """What puts a value into one field of a message."""
    origin, arguments = get_origin(hint), get_args(hint)
    if hint in SCALARS:
        return lambda message, value: setattr(message, name, hint(value))
    if origin is tuple and arguments[0] in SCALARS:
        return lambda message, value: getattr(message, name).extend(map(arguments[0], value))
    fill = (
        _writer("value", arguments[1])
        if origin is dict
        else _filler(arguments[0] if origin is tuple else hint)
    )

    def write(message: Any, value: Any) -> None:
        target = getattr(message, name)
        if origin is dict:
            for key, item in value.items():
                fill(target.add(key=key), item)
        elif origin is tuple:
            for item in value:
                fill(target.add(), item)
        else:
            fill(target, value)

    return write


@cache
def _readers(kind: Any, described: Descriptor) -> list[tuple[str, Any, bool, bool]]:
    """Each field's name and reader, whether a message may lack it, and whether it is then None."""
    return [
        (name, _reader(bare), described.fields_by_name[name].has_presence, bare != hint)
        for name, hint in fields_of(kind).items()
        for bare in [without_none(hint)]
    ]


def _reader(hint: Any) -> Callable[[Any], Any]:
    if hint in SCALARS:
        return lambda value: value
    if hint == Array:
        # The copy is aligned and writable, as compiled kernels expect.
        return lambda own: np.frombuffer(own.data, own.dtype).reshape(tuple(own.shape)).copy()
    if get_origin(hint) is dict:
        read_value = _reader(get_args(hint)[1])
        return lambda entries: {entry.key: read_value(entry.value) for entry in entries}
    if get_origin(hint) is tuple:
        read_item = _reader(get_args(hint)[0])
        return lambda items: tuple(map(read_item, items))
    return partial(from_message, hint)
