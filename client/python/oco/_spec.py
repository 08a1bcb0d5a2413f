"""Converts between a learner's spec and plain Python values, guided by the protocol's schema.

So a new algorithm or domain needs no code here.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from oco._data import wire
from oco._data.reading import as_numbers
from oco._errors import InvalidArgument
from oco.v1 import algorithm_pb2

# A name, such as "simplex", or a name with options, such as {"ball": {"radius": 2}}.
Choice: TypeAlias = str | Mapping[str, Any]


def fill(message: Message, options: Any, path: str = "") -> None:
    """Sets the fields that `options` names. A bare number stands for a constant step."""
    fields = message.DESCRIPTOR.fields_by_name
    if isinstance(options, str):
        options = {options.replace("-", "_"): {}}
    elif isinstance(message, algorithm_pb2.StepSize) and not isinstance(options, Mapping):
        options = {"constant": options}
    known = f"Choose from: {', '.join(fields)}." if fields else "It takes no options."
    if not isinstance(options, Mapping):
        raise InvalidArgument(f"{path} must be a dict, not {options!r}. {known}")
    if "kind" in message.DESCRIPTOR.oneofs_by_name and len(options) > 1:
        raise InvalidArgument(
            f"{path} takes one name, with its options inside: {{name: {{option: value}}}}."
        )
    message.SetInParent()
    for name, value in options.items():
        if name not in fields:
            raise InvalidArgument(f"{path} has no {name!r}. {known}")
        if value is not None:
            _set(message, fields[name], value, f"{path}.{name}".lstrip("."))


def _set(message: Message, field: Any, value: Any, path: str) -> None:
    if field.message_type is not None:
        fill(getattr(message, field.name), value, path)
    elif field.is_repeated and field.type == FieldDescriptor.TYPE_DOUBLE:
        wire.write(message, field.name, as_numbers(value, path))
    else:
        if field.enum_type is not None and isinstance(value, str):
            value = _enum_value(field.enum_type, value, path)
        try:
            if field.is_repeated:
                getattr(message, field.name).extend(np.ravel(value).tolist())
            else:
                setattr(message, field.name, value)
        except (TypeError, ValueError) as error:
            raise InvalidArgument(f"{path} cannot be {value!r}: {error}") from None


def _enum_value(enum: Any, name: str, path: str) -> int:
    """The number of the value that is called `name` without its prefix, such as FUNCTION_."""
    numbers = {_short_name(enum, value.number): value.number for value in enum.values[1:]}
    if name.replace("-", "_") not in numbers:
        raise InvalidArgument(f"{path} cannot be {name!r}. Choose from: {', '.join(numbers)}.")
    return int(numbers[name.replace("-", "_")])


def _short_name(enum: Any, number: int) -> str:
    prefix = enum.values[0].name.removesuffix("UNSPECIFIED")
    return str(enum.values_by_number[number].name.removeprefix(prefix).lower())


def describe(message: Message) -> dict[str, Any]:
    """The inverse of `fill`."""
    options: dict[str, Any] = {}
    for field, value in message.ListFields():
        if field.message_type is not None:
            options[field.name] = describe(value)
        elif field.enum_type is not None:
            options[field.name] = _short_name(field.enum_type, value)
        else:
            options[field.name] = value[:] if field.is_repeated else value
    return options
