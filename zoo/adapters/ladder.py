"""Any folder of sources, encoded over a grid and scored by libvmaf: proxy scores.

Joskowicz et al. (2012) labelled their encodes with VQM in the same way.
"""

import itertools
import json
import random
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import av
import pandas as pd
from joblib import Parallel, delayed

from zoo.adapters.base import Adapter
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.errors import Diagnostic, ZooError, require_choice, require_integer, require_numbers
from zoo.extraction.rows import FAILED
from zoo.features.metadata import codec_name
from zoo.support.cache import cached
from zoo.support.code import code_digest
from zoo.support.digests import content_digest, digest_of
from zoo.support.files import cache_dir, write_json
from zoo.support.parallel import core_count
from zoo.support.progress import progress_bar
from zoo.table import Labels, Provenance
from zoo.video.decode import Decoder
from zoo.video.encode import ENCODERS, Encoding, transcode
from zoo.video.loss import LOSSLESS, Channel, transcode_with_loss
from zoo.video.source import VIDEO_SUFFIXES, Video, VideoError
from zoo.video.stream_info import StreamInfo

PROXY = Labels("proxy", "1 + 4 · VMAF / 100", computed_from="vmaf")


@dataclass(frozen=True)
class _Rung:
    content: str
    reference: Video
    source_fps: float
    encoding: Encoding
    channel: Channel | None

    @property
    def name(self) -> str:
        e = self.encoding
        rate = f"{e.bitrate_kbps:g}kbps" if e.qp is None else f"qp{e.qp}"
        name = f"{self.content}_{e.codec}_{e.height}p_{e.fps:.4g}fps_{rate}"
        if self.channel:
            name += f"_loss{self.channel.percent:g}_burst{self.channel.burst:g}"
        return name


@dataclass(kw_only=True)
class Ladder(Adapter):
    """Every combination of the lists is encoded, except those above a source's size or rate.

    Args:
        heights, frame_rates: None stands for the source's own.
        qps: Constant quantisers, encoded beside the bitrates.
        per_source: Encode only a seeded sample of this many combinations of each source.
        seconds, source_height: Cut and shrink each source first; the result is the reference.
        loss_percents: Shares of packets to drop, in bursts of the mean lengths `burst_lengths`.
        encoder_options: FFmpeg's options, by codec.
    """

    name: str = "ladder"
    sources: str | None = None
    codecs: Sequence[str] = ("h264", "hevc", "vp9")
    bitrates_kbps: Sequence[float] = (100, 300, 1000, 3000)
    qps: Sequence[int] = ()
    heights: Sequence[int | None] = (None,)
    frame_rates: Sequence[float | None] = (None,)
    per_source: int | None = None
    seconds: float | None = None
    source_height: int | None = None
    gop: int | None = None
    loss_percents: Sequence[float] = (0,)
    burst_lengths: Sequence[float] = (1,)
    encoder_options: dict[str, dict[str, str]] = field(default_factory=dict)
    seed: int = 0

    def source_files(self) -> list[Path]:
        if self.sources is None:
            raise ZooError("dataset=ladder needs videos to encode. Add dataset.sources=FOLDER.")
        folder = Path(str(self.sources)).expanduser()
        files = [folder] if folder.is_file() else sorted(folder.glob("[!.]*"))
        if not (videos := [file for file in files if file.suffix.lower() in VIDEO_SUFFIXES]):
            raise ZooError(f"There are no videos in {folder}. Set dataset.sources to their folder.")
        return videos

    def stimuli(self) -> Stimuli:
        self._check_settings()
        files = self.source_files()
        parallel = Parallel(core_count(self.jobs), prefer="threads", return_as="generator")
        stems = [file.stem for file in files]
        contents = [file.stem if stems.count(file.stem) == 1 else file.name for file in files]
        planned = list(parallel(map(delayed(self._rungs), files, contents)))
        rungs = [rung for plan in planned if not isinstance(plan, str) for rung in plan]
        encoded = []
        with progress_bar("Encoding", len(rungs)) as show:
            for outcome in parallel(map(delayed(_encode), rungs)):
                encoded.append(outcome)
                show(len(encoded))
        problems = dict.fromkeys(x for x in (*planned, *encoded) if isinstance(x, str))
        if not (rows := [row for row in encoded if not isinstance(row, str)]):
            raise ZooError(next(iter(problems)))
        measured = replace(self, features=[*self.features, "vmaf"]).measure(pd.DataFrame(rows))
        scored = measured.rows.drop(index=list(measured.failed)).copy()
        failures = [Diagnostic("failed-video", f"Left out: {problem}") for problem in problems]
        return Stimuli(
            scored.assign(test="vmaf_proxy", score=scored["vmaf.vmaf.mean"]),
            scale=Scale(0, 100),
            provenance={"loss": Provenance("zoo's simulated channel"), **measured.provenance},
            labels=PROXY,
            files=[files[0].parent, *files],
            warnings=[*failures, *measured.warnings],
            left_out={FAILED: len(rungs) - len(scored)},
        )

    def _check_settings(self) -> None:
        for codec in self._codecs():
            require_choice(
                "codec in dataset.codecs", codec, [name for name in ENCODERS if name != "lossless"]
            )
        require_numbers("dataset.bitrates_kbps", self.bitrates_kbps, 1, 1e6)
        require_numbers("dataset.qps", self.qps, 0, 255)
        require_numbers("dataset.loss_percents", self.loss_percents, 0, 50)
        require_numbers("dataset.burst_lengths", self.burst_lengths, 1, 1000)
        require_numbers("dataset.heights", self.heights, 16, 4352, or_null=True)
        require_numbers("dataset.frame_rates", self.frame_rates, 0.1, 1000, or_null=True)
        require_numbers("dataset.seconds", [self.seconds], 0.001, 1e6, or_null=True)
        for name in ("per_source", "source_height", "gop"):
            if (value := getattr(self, name)) is not None:
                require_integer(f"dataset.{name}", value, 1)
        needed = (self.codecs, [*self.bitrates_kbps, *self.qps], self.heights, self.frame_rates)
        if not all((*needed, self.loss_percents, self.burst_lengths)):
            raise ZooError("A list of the ladder's is empty. Give each at least one value.")
        if any(self.loss_percents) and set(self._codecs()) - {"h264", "mpeg2"}:
            raise ZooError(
                "Packet loss needs a decoder that conceals it. Set dataset.codecs=[h264], "
                "[mpeg2] or both."
            )

    def _codecs(self) -> list[str]:
        names = [self.codecs] if isinstance(self.codecs, str) else self.codecs
        return list(dict.fromkeys(codec_name(str(name)) for name in names))

    def _rungs(self, file: Path, content: str) -> list[_Rung] | str:
        """Or the reason that this source cannot be used."""
        try:
            reference, info = self._reference(Video.at(file))
        except VideoError as error:
            return str(error)
        heights = sorted({min(height or info.height, info.height) for height in self.heights})
        rates = sorted({min(fps or info.fps, info.fps) for fps in self.frame_rates})
        controls: list[dict[str, Any]] = [{"bitrate_kbps": kbps} for kbps in self.bitrates_kbps]
        controls += [{"qp": int(qp)} for qp in self.qps]
        losses = {(p, b if p else 1) for p in self.loss_percents for b in self.burst_lengths}
        rungs = {}
        for codec, height, fps, control, loss in itertools.product(
            self._codecs(), heights, rates, controls, sorted(losses)
        ):
            options = self.encoder_options.get(codec, {})
            encoding = Encoding(codec, height, fps, gop=self.gop, options=options, **control)
            seed = int(digest_of(self.seed, content, asdict(encoding), loss), 16)
            channel = Channel(loss[0], loss[1], seed) if any(self.loss_percents) else None
            rung = _Rung(content, reference, info.fps, encoding, channel)
            rungs[rung.name] = rung
        count = min(self.per_source or len(rungs), len(rungs))
        chosen = random.Random(f"{self.seed} {content}").sample(list(rungs), count)
        return [rung for name, rung in rungs.items() if name in chosen]

    def _reference(self, source: Video) -> tuple[Video, StreamInfo]:
        with Decoder(source) as decoder:
            info = decoder.info
        if self.seconds is None and self.source_height is None:
            return source, info
        height = min(self.source_height or info.height, info.height)
        master = Encoding("lossless", height, seconds=self.seconds)
        path = _cache_path(source, master).with_suffix(".nut")
        cached(path, lambda draft: transcode(source, draft, master))
        with Decoder(Video(path)) as decoder:
            return Video(path), decoder.info


def _cache_path(source: Video, *settings: Any) -> Path:
    described = [setting and asdict(setting) for setting in (source.raw, *settings)]
    code = code_digest("zoo.video.encode", "zoo.video.loss"), av.__version__
    key = digest_of(content_digest(source.path), described, code)
    return cache_dir("encodes") / key


def _encode(rung: _Rung) -> dict[str, Any] | str:
    """The rung's row, or the reason that there is none."""

    def encode(draft: Path) -> None:
        video, loss = draft / "encode.mp4", LOSSLESS
        draft.mkdir()
        if rung.channel:
            loss = transcode_with_loss(rung.reference, video, rung.encoding, rung.channel)
        else:
            transcode(rung.reference, video, rung.encoding)
        write_json(draft / "loss.json", loss)

    try:
        folder = cached(_cache_path(rung.reference, rung.encoding, rung.channel), encode)
    except VideoError as error:
        return str(error)
    return {
        "stimulus": rung.name,
        "content": rung.content,
        "video": folder / "encode.mp4",
        "reference": rung.reference.path,
        "meta.source_fps": rung.source_fps,
        **json.loads((folder / "loss.json").read_text()),
    }
