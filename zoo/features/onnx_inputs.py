"""The inputs that an ONNX file declares, which OpenCV neither shows nor checks."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from zoo.errors import ZooError

Shape = Sequence[int | None]
"""None where any length will do."""

# The numbers of fields in onnx.proto.
_GRAPH, _WEIGHTS, _INPUTS, _NAME_OF_WEIGHTS = 7, 5, 11, 8
_NAME, _TYPE, _TENSOR, _SHAPE, _DIMENSIONS, _LENGTH = 1, 2, 1, 2, 1, 1


def declared_inputs(path: Path) -> dict[str, Shape | None]:
    """By name. None for one that states no shape."""
    from google.protobuf.message import DecodeError

    try:
        (graph,) = _field(path.read_bytes(), _GRAPH)
        # Early versions of the format list the weights among the inputs.
        weights = [
            name for each in _field(graph, _WEIGHTS) for name in _field(each, _NAME_OF_WEIGHTS)
        ]
        inputs = {_field(each, _NAME)[0]: each for each in _field(graph, _INPUTS)}
        return {name.decode(): _shape(each) for name, each in inputs.items() if name not in weights}
    except (DecodeError, IndexError, OSError, TypeError, ValueError) as error:
        raise ZooError(
            f"{path} is no ONNX network, or is damaged. Copy or export it again."
        ) from error


def _shape(value: bytes) -> Shape | None:
    shapes = [s for t in _field(_field(value, _TYPE)[0], _TENSOR) for s in _field(t, _SHAPE)]
    if not shapes:
        return None
    lengths = (next(iter(_field(each, _LENGTH)), 0) for each in _field(shapes[0], _DIMENSIONS))
    return [length if 0 < length < 1 << 31 else None for length in lengths]


def _field(message: bytes, number: int) -> list[Any]:
    """Its values. Protobuf can split a message without its schema."""
    from google.protobuf.empty_pb2 import Empty
    from google.protobuf.unknown_fields import UnknownFieldSet

    fields = UnknownFieldSet(Empty.FromString(message))
    return [each.data for each in fields if each.field_number == number]
