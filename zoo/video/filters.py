"""Chains of FFmpeg's filters, and the crop that a container asks of every frame."""

import re
from collections.abc import Callable
from functools import cache

import av


def layout_of(image: av.VideoFrame) -> str:
    return f"video_size={image.width}x{image.height}:pix_fmt={image.format.name}"


def filter_graph(layout: str, *filters: tuple[str, str]) -> av.filter.Graph:
    """Link these filters, each with its options, for frames of one size and format."""
    graph = av.filter.Graph()
    graph.threads = 1
    graph.link_nodes(
        graph.add("buffer", f"{layout}:time_base=1/30:frame_rate=30"),
        *(graph.add(name, options or None) for name, options in filters),
        graph.add("buffersink"),
    ).configure()
    return graph


def stated_crop(description: str, stream: int) -> Callable[[av.VideoFrame], av.VideoFrame]:
    """Give a function that cuts frames as FFmpeg's `description` of their container says."""
    own = description.partition(f"\n  Stream #0:{stream}")[2].partition("\n  Stream #")[0]
    found = re.search(r"\n    Side data:.*\n +Frame Cropping: (\d+)/(\d+)/(\d+)/(\d+)", own, re.S)
    if found is None:
        return lambda image: image
    left, right, top, bottom = map(int, found.groups())
    crop = f"max(iw-{left + right},1):max(ih-{top + bottom},1):{left}:{top}:exact=1"
    graph_for = cache(lambda layout: filter_graph(layout, ("crop", crop), ("copy", "")))

    def cropped(image: av.VideoFrame) -> av.VideoFrame:
        (graph := graph_for(layout_of(image))).push(image)
        return graph.vpull()

    return cropped
