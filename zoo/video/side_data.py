"""What a decoder attaches to a frame, read without crashing PyAV."""

import av
from av.sidedata.sidedata import SideDataContainer

_NAMES_ITS_PROFILE = ("png", "apng")


def side_data_of(image: av.VideoFrame, codec: str) -> SideDataContainer:
    """Use it in place of `image.side_data`, with which PyAV frees an ICC profile's name twice."""
    if codec not in _NAMES_ITS_PROFILE:
        return image.side_data
    graph = av.filter.Graph()
    layout = f"video_size={image.width}x{image.height}:pix_fmt={image.format.name}"
    graph.link_nodes(
        graph.add("buffer", f"{layout}:time_base=1/30"),
        graph.add("sidedata", "mode=delete:type=ICC_PROFILE"),
        graph.add("buffersink"),
    ).configure()
    graph.push(image)
    return graph.vpull().side_data
