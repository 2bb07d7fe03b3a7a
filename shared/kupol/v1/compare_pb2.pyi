from kupol.v1 import model_pb2 as _model_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from collections.abc import Iterable as _Iterable, Mapping as _Mapping
from typing import ClassVar as _ClassVar, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class CompareOptions(_message.Message):
    __slots__ = ("read", "model_files", "preset", "thresholds", "register")
    READ_FIELD_NUMBER: _ClassVar[int]
    MODEL_FILES_FIELD_NUMBER: _ClassVar[int]
    PRESET_FIELD_NUMBER: _ClassVar[int]
    THRESHOLDS_FIELD_NUMBER: _ClassVar[int]
    REGISTER_FIELD_NUMBER: _ClassVar[int]
    read: _model_pb2.ReadOptions
    model_files: int
    preset: str
    thresholds: _containers.RepeatedCompositeFieldContainer[_model_pb2.NumberEntry]
    register: bool
    def __init__(self, read: _Optional[_Union[_model_pb2.ReadOptions, _Mapping]] = ..., model_files: _Optional[int] = ..., preset: _Optional[str] = ..., thresholds: _Optional[_Iterable[_Union[_model_pb2.NumberEntry, _Mapping]]] = ..., register: _Optional[bool] = ...) -> None: ...
