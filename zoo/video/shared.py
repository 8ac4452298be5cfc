"""One decoding of a video for several readers, each in a thread of its own."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

from zoo.video.decode import Decoder, Frame
from zoo.video.source import Video

MOST_AHEAD = 3
"""Frames that one reader may have seen and another not."""

Opener = Callable[[Video, int], Decoder]


def read_together(video: Video, readers: Sequence[Callable[[Opener], None]]) -> None:
    """Each reader opens the video once, with what it is given. The first failure among them is
    raised once all have ended.

    Only one thread runs at a time, so they need not guard the frames or FFmpeg's error count.
    """
    with Decoder(video) as decoder, ThreadPoolExecutor(len(readers)) as threads:
        turns = _Turns(decoder, len(readers))
        for running in [threads.submit(turns.run, *each) for each in enumerate(readers)]:
            running.result()


class _Turns:
    def __init__(self, decoder: Decoder, readers: int) -> None:
        self.decoder, self._frames = decoder, decoder.frames()
        self._unread = {reader: deque[Frame]() for reader in range(readers)}
        self._turn = threading.Condition()
        self._failure: Exception | None = None

    def run(self, reader: int, read: Callable[[Opener], None]) -> None:
        with self._turn:
            try:
                read(lambda video, threads: _Follower(self, reader))
            finally:
                del self._unread[reader]
                self._turn.notify_all()

    def frames(self, reader: int) -> Iterator[Frame]:
        while self._unread[reader] or self._wait_for_frame(reader):
            yield self._unread[reader].popleft()

    def _wait_for_frame(self, reader: int) -> bool:
        """False at the end."""
        while not self._unread[reader]:
            if max(map(len, self._unread.values())) >= MOST_AHEAD:
                self._turn.notify_all()
                self._turn.wait()
            elif (frame := self._decoded()) is None:
                return False
            else:
                for unread in self._unread.values():
                    unread.append(frame)
        return True

    def _decoded(self) -> Frame | None:
        if self._failure is None:
            try:
                return next(self._frames, None)
            except Exception as error:  # to the others, it must not look like the video's end
                self._failure = error
        raise self._failure


class _Follower(Decoder):
    """It reads the header itself, and takes the frames from the shared decoder."""

    def __init__(self, turns: _Turns, reader: int) -> None:
        super().__init__(turns.decoder.video)
        self._turns, self._reader = turns, reader

    def frames(self) -> Iterator[Frame]:
        for frame in self._turns.frames(self._reader):
            self._count(frame)
            yield frame
        for warning in self._turns.decoder.warnings:
            self.warn(warning.code, warning)
