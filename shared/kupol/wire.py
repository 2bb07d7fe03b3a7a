"""Converts the dataclasses of `kupol.model` to and from their protobuf messages, by field name.

A new field needs a line in the dataclass and a line in `proto/kupol/v1/model.proto`. Its type may
be a scalar, an `Array`, a dataclass, any of them or None, a tuple of one of them, or a dict from
str to one of them.
"""

from __future__ import annotations

import dataclasses
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from kupol.arrays import Array
from kupol.v1 import jobs_pb2

T = TypeVar("T")

SCALARS = (bool, int, float, str)


def to_message(record: Any) -> Any:
    """The message that has the record's class name and contents."""
    message = _message_class(type(record).__name__)()
    _fill(message, type(record), record)
    return message


def from_message(kind: type[T], message: Message) -> T:
    """The record that a message holds. A field that is absent takes the dataclass's default."""
    values = {}
    for name, hint in fields_of(cast(Any, kind)).items():
        absent = message.DESCRIPTOR.fields_by_name[name].has_presence and not message.HasField(name)
        if not absent:
            values[name] = _read(getattr(message, name), without_none(hint))
        elif hint != without_none(hint):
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


def _fill(message: Any, hint: Any, value: Any) -> None:
    message.SetInParent()
    if hint == Array:
        array = np.asarray(value)
        if array.dtype.kind not in "biuf":
            raise TypeError(f"an array of {array.dtype} cannot be sent")
        message.dtype, message.data = array.dtype.str, array.tobytes()
        message.shape.extend(array.shape)
        return
    for name, field_hint in fields_of(hint).items():
        if name not in message.DESCRIPTOR.fields_by_name:
            raise TypeError(f"{hint.__name__}.{name} is missing from proto/kupol/v1/model.proto")
        if (field := getattr(value, name)) is not None:
            _write(message, name, without_none(field_hint), field)


def _write(message: Any, name: str, hint: Any, value: Any) -> None:
    if hint in SCALARS:
        setattr(message, name, hint(value))
        return
    target, arguments = getattr(message, name), get_args(hint)
    if get_origin(hint) is dict:
        for key, item in value.items():
            _write(target.add(key=key), "value", arguments[1], item)
    elif get_origin(hint) is not tuple:
        _fill(target, hint, value)
    elif arguments[0] in SCALARS:
        target.extend(map(arguments[0], value))
    else:
        for item in value:
            _fill(target.add(), arguments[0], item)


def _read(value: Any, hint: Any) -> Any:
    if hint in SCALARS:
        return value
    if hint == Array:
        # The copy is aligned and writable, as compiled kernels expect.
        return np.frombuffer(value.data, value.dtype).reshape(tuple(value.shape)).copy()
    if get_origin(hint) is dict:
        return {entry.key: _read(entry.value, get_args(hint)[1]) for entry in value}
    if get_origin(hint) is tuple:
        return tuple(_read(item, get_args(hint)[0]) for item in value)
    return from_message(hint, value)
