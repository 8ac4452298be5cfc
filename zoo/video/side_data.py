"""What a container attaches to a stream, and a decoder to a frame."""

from typing import Any, cast

import av
import av.logging
from av.sidedata.sidedata import SideDataContainer

from zoo.video.filters import filter_graph, layout_of

_NAMES_ITS_PROFILE = ("png", "apng")


def side_data_of(image: av.VideoFrame, codec: str) -> SideDataContainer:
    """Use it in place of `image.side_data`, with which PyAV frees an ICC profile's name twice."""
    if codec not in _NAMES_ITS_PROFILE:
        return image.side_data
    graph = filter_graph(layout_of(image), ("sidedata", "mode=delete:type=ICC_PROFILE"))
    graph.push(image)
    return graph.vpull().side_data


def description_of(container: av.container.InputContainer) -> str:
    """PyAV shows a stream's side data only in FFmpeg's log."""
    level = av.logging.get_level()
    av.logging.set_level(av.logging.INFO)
    try:
        return str(cast(Any, container).dumps_format())
    finally:
        av.logging.set_level(level)
