"""Moves arrays into and out of protobuf messages as bytes, with no Python object per element."""

from typing import Any

import numpy as np
from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet
from numpy.typing import NDArray

Array = NDArray[np.float64]

_LENGTH_DELIMITED = 2
# Below this size, NumPy's fixed costs exceed those of a list.
_FEW = 64


def write(message: Message, name: str, array: NDArray[Any]) -> None:
    """Appends to a repeated field: of doubles from floats, of uint32 from integers, or of text."""
    if array.size < _FEW or array.dtype.kind == "O":
        getattr(message, name).extend(array.ravel().tolist())
        return
    packed = np.ascontiguousarray(array, "<f8") if array.dtype.kind == "f" else _varints(array)
    tag = message.DESCRIPTOR.fields_by_name[name].number << 3 | _LENGTH_DELIMITED
    message.MergeFromString(b"".join([_varint(tag), _varint(packed.nbytes), packed.data]))


def read(message: Message, name: str) -> Array:
    """Copies a repeated field of doubles."""
    values = getattr(message, name)
    if len(values) < _FEW:
        return np.array(values[:], np.float64)
    # To a message with no fields every field is unknown, and so is kept as raw bytes.
    fields: Any = UnknownFieldSet(Empty.FromString(message.SerializeToString()))
    number = message.DESCRIPTOR.fields_by_name[name].number
    packed = next(field.data for field in fields if field.field_number == number)
    return np.frombuffer(packed, "<f8").astype(np.float64)


def _varint(value: int) -> bytes:
    low, high = value & 0x7F, value >> 7
    return bytes([low | 0x80]) + _varint(high) if high else bytes([low])


def _varints(values: NDArray[Any]) -> NDArray[np.uint8]:
    """Pads every varint to the widest, which parsers accept, so that the bytes form a matrix."""
    width = len(_varint(int(values.max())))
    packed = np.empty((values.size, width), np.uint8)
    for place in range(width):
        packed[:, place] = (values >> 7 * place) & 0x7F
    packed[:, :-1] |= 0x80
    return packed
