"""Opening an ONNX network in ONNX Runtime, and finding the files that hold its weights."""

from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.support.digests import content_digest

_FATAL_ONLY = 4  # errors are raised, and need no line in a log as well


@lru_cache(maxsize=2)
def open_network(path: Path, threads: int = 1, digest: str = "") -> Any:
    """Give an `InferenceSession` on the processor, which a worker keeps for its next video.

    `digest` makes a network that has changed be opened anew.
    """
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = threads, _FATAL_ONLY
    return onnxruntime.InferenceSession(path, options, ["CPUExecutionProvider"])


def network_files(path: Path) -> list[Path]:
    """List the network's own file, and then those in which it keeps weights."""
    weights = [path.parent / name for name in _weights_files(path, content_digest(path))]
    if absent := [file for file in weights if not file.is_file()]:
        raise ZooError(f"{path} keeps weights in {absent[0]}, which is missing. Copy it there.")
    return [path, *weights]


@cache
def _weights_files(path: Path, digest: str) -> list[str]:
    """`digest` makes a network that has changed be read anew."""
    import onnx

    try:
        model = onnx.load(path, format="protobuf", load_external_data=False)
    except Exception as error:  # protobuf's own, whose class onnx does not export
        raise _damaged(path) from error
    if not model.graph.output:
        raise _damaged(path)
    return sorted(set(_locations(model)))


def _locations(message: Any) -> Iterator[str]:
    """A tensor may lie anywhere: in a graph, an attribute or a function."""
    for field, value in message.ListFields():
        if field.name == "external_data":
            yield from (entry.value for entry in value if entry.key == "location")
        elif field.message_type:
            for part in [value] if hasattr(value, "ListFields") else value:
                yield from _locations(part)


def _damaged(path: Path) -> ZooError:
    return ZooError(f"{path} is no ONNX network, or is damaged. Copy or export it again.")
