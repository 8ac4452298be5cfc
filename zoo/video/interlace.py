"""Progressive frames from interlaced ones."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import av

from zoo.video.decode import Decoder, Frame


def progressive_frames(decoder: Decoder) -> Iterator[Frame]:
    """One progressive frame for each interlaced one."""
    frames = decoder.frames()
    for first in frames:
        if first.image.interlaced_frame:
            break
        yield first
    else:
        return
    decoder.warnings.append("It is interlaced, and was deinterlaced with bwdif.")
    layout: dict[str, Any] = {
        "width": first.image.width,
        "height": first.image.height,
        "format": first.image.format.name,
    }
    graph = av.filter.Graph()
    graph.threads = 1
    graph.link_nodes(
        graph.add_buffer(**layout, time_base=decoder.stream.time_base),
        graph.add("bwdif", mode="send_frame", deint="interlaced"),
        graph.add("buffersink"),
    ).configure()
    waiting: list[Frame] = []
    for index, frame in enumerate(chain([first], frames, [None])):
        if frame is None:
            graph.push(None)
        else:
            image = frame.image.reformat(**layout)
            image.pts = index
            waiting.append(frame)
            graph.push(image)
        while waiting:
            try:
                progressive = graph.vpull()
            except (av.BlockingIOError, av.EOFError):
                break
            progressive.color_range = waiting[0].image.color_range
            yield replace(waiting.pop(0), image=progressive)
