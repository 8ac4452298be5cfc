"""Opening a video's container, so that it leads to no other file, and choosing its track."""

import math
from contextlib import ExitStack
from dataclasses import dataclass

import av

from zoo.video.raw import raw_options
from zoo.video.source import Video
from zoo.video.transport import WithoutDuplicates, counters_of

_SNIFFED_BYTES = 2048
_ANIMATED = 2  # among a WebP's flags
_JOIN_PLAYLIST = "Join it first, as in: ffmpeg -i PLAYLIST -c copy whole.mp4"


@dataclass
class Track:
    index: int
    is_default: bool
    pixels: int
    frames: int = 0
    first: float = math.inf
    last: float = -math.inf

    @property
    def seconds(self) -> float:
        return max(self.last - self.first, 0)


def open_container(video: Video, resources: ExitStack) -> av.container.InputContainer:
    video.require_file()
    try:
        container = _open_sequence(video) if video.is_sequence else _open_file(video, resources)
    except (av.FFmpegError, OSError) as error:
        raise video.error(
            f"cannot be opened as video ({error.strerror})", "Check that it is whole and plays"
        ) from error
    return resources.enter_context(container)


def video_tracks(video: Video, container: av.container.InputContainer) -> list[Track]:
    """The one to measure comes first: the default among those of about full length."""
    flags = av.stream.Disposition
    tracks = {
        stream.index: Track(
            stream.index,
            is_default=bool(stream.disposition & flags.default),
            pixels=stream.width * stream.height if stream.codec_context else 0,
        )
        for stream in container.streams.video
        if not stream.disposition & flags.attached_pic
    }
    if not tracks:
        raise video.error("has no video stream", "Give a video or a picture")
    if any(container.streams[index].disposition & flags.dependent for index in tracks):
        raise video.error("is a grid of tiles, which zoo does not join", "Convert it to PNG")
    if any(container.streams[index].metadata.get("title") == "Alpha" for index in tracks):
        raise video.error("has its alpha in a track of its own", "Convert it to PNG")
    if len(tracks) > 1:
        _measure_lengths(video, tracks)
    longest = max(track.seconds for track in tracks.values())

    def merit(track: Track) -> tuple[bool, bool, int, int]:
        whole = track.frames > 1 and track.seconds >= longest / 2
        return whole, track.is_default, round(track.seconds), track.pixels

    return sorted(tracks.values(), key=merit, reverse=True)


def _measure_lengths(video: Video, tracks: dict[int, Track]) -> None:
    """From the packets, since a cover that has lost its flag can state the film's length."""
    with ExitStack() as resources:
        container = open_container(video, resources)
        try:
            for packet in container.demux([container.streams[index] for index in tracks]):
                track = tracks[packet.stream.index]
                track.frames += bool(packet.size)
                if packet.pts is not None and packet.time_base:
                    time = float(packet.pts * packet.time_base)
                    track.first, track.last = min(track.first, time), max(track.last, time)
        except av.FFmpegError:
            return  # decoding reports it


def _open_file(video: Video, resources: ExitStack) -> av.container.InputContainer:
    # A file object and no protocol: neither the name nor the content can lead anywhere else.
    options = {"protocol_whitelist": "none", "pattern_type": "none", **raw_options(video)}
    has_duplicates = len(counters_of(video.path).duplicates)
    file = WithoutDuplicates(video.path) if has_duplicates else video.path.open("rb")
    resources.enter_context(file)
    if video.raw is None:
        _refuse_what_is_no_whole_video(video, file.read(_SNIFFED_BYTES))
        file.seek(0)
    return av.open(
        file,
        "r",
        format="rawvideo" if video.raw else None,
        container_options=options,
        metadata_errors="replace",
        buffer_size=1 << 18,
    )


def _open_sequence(video: Video) -> av.container.InputContainer:
    """The demuxer is named, so each file is read as a picture, whatever it holds."""
    folder = str(video.path.parent.absolute()).replace("%", "%%")
    options = {
        "protocol_whitelist": "file",
        "pattern_type": "sequence",
        "start_number": str(min(video.numbered_files())),
    }
    return av.open(f"file:{folder}/{video.path.name}", "r", "image2", container_options=options)


def _refuse_what_is_no_whole_video(video: Video, head: bytes) -> None:
    text = head.removeprefix(b"\xef\xbb\xbf").lstrip()
    playlists = {
        "an HLS playlist": text.startswith(b"#EXTM3U"),
        "a DASH manifest": text.startswith(b"<") and b"<MPD" in text,
        "a list of files for FFmpeg": text.startswith(b"ffconcat"),
        "the description of a network stream": text.startswith((b"v=0\n", b"v=0\r")),
    }
    for kind, found in playlists.items():
        if found:
            raise video.error(
                f"is {kind}, and zoo opens no file or address that another file names",
                _JOIN_PLAYLIST,
            )
    if head[:4] == b"RIFF" and head[8:16] == b"WEBPVP8X" and head[20:21] and head[20] & _ANIMATED:
        raise video.error(
            "is an animated WebP, which zoo does not read",
            "Give its frames, as from: magick FILE -coalesce f%04d.png, with --fps",
        )
    if head[4:8] in (b"styp", b"sidx", b"moof") or head.startswith(b"\x1f\x43\xb6\x75"):
        raise video.error(
            "is a media segment, which cannot be decoded without its initialisation segment",
            "Join them first, as in: cat init.mp4 segment*.m4s > whole.mp4",
        )
