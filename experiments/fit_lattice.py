"""Fit the weighting curves of zoo/features/codec/lattice.py, on the training clips alone.

    python experiments/fit_lattice.py CLIPS_FOLDER

Single frames are coded by x264 at a known QP with varied settings, or by another codec. The curves
maximise the likelihood of the right answer for each frame, and less strongly for each macroblock.
"""

import json
import sys
import tempfile
from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np
from clips import TRAINING_CLIPS
from joblib import Parallel, delayed
from scipy import sparse, special

from zoo.features.codec import intra, lattice, transforms
from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, write_video
from zoo.video.picture import stored_luma
from zoo.video.source import Video

FRAMES_PER_CLIP, EPOCHS, BATCH = 300, 24, 20
TEMPERATURE, MACROBLOCK_WEIGHT, SMOOTHNESS = 6.0, 1.0, 0.02
QPS, NOT_H264 = lattice.QPS, len(lattice.QPS)
SHAPE = lattice.GROUPS, lattice.CURVE_POINTS + 1, len(lattice.QP_KNOTS)


def examples(clip: Path, seed: int) -> list[tuple[sparse.csr_matrix, int]]:
    random = np.random.default_rng(seed)
    with Decoder(Video(clip)) as decoder:
        pictures = [stored_luma(f.image).copy() for f in islice(decoder.frames(), 240)]
    made = []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(FRAMES_PER_CLIP):
            encoding, label = random_encoding(random)
            path = Path(folder, "frame.nut" if encoding.codec == "lossless" else "frame.mp4")
            # Another codec's predicted frames, being smooth, are the easiest to mistake for H.264.
            count = 4 if label == NOT_H264 and random.random() < 0.6 else 1
            write_video(path, random_view(random, pictures, count), 30, encoding)
            with Decoder(Video(path)) as decoder:
                luma = stored_luma(list(decoder.frames())[count // 2].image).astype(np.float32)
            made.append((counts(luma), label))
    return made


def random_view(
    random: np.random.Generator, pictures: list[np.ndarray], count: int
) -> list[av.VideoFrame]:
    first, (height, width) = random.integers(len(pictures) - count), pictures[0].shape
    scale = max(300 / height, 370 / width) * random.uniform(1, 2.2)
    method = cv2.INTER_AREA if scale < 0.7 else cv2.INTER_CUBIC
    scaled = [
        cv2.resize(p, None, fx=scale, fy=scale, interpolation=method)
        for p in pictures[first : first + count]
    ]
    top, left = random.integers(0, np.subtract(scaled[0].shape, (288, 352)))
    grey = np.full((144, 352), 128, np.uint8)
    return [
        av.VideoFrame.from_ndarray(
            np.vstack([p[top : top + 288, left : left + 352], grey]), "yuv420p"
        )
        for p in scaled
    ]


def random_encoding(random: np.random.Generator) -> tuple[Encoding, int]:
    if random.random() < 0.3:
        codec = random.choice(["hevc", "hevc", "hevc", "hevc", "vp9", "av1", "mpeg2", "lossless"])
        qp = (
            None
            if codec == "lossless"
            else int(random.integers(*((2, 31) if codec == "mpeg2" else (20, 50))))
        )
        return Encoding(str(codec), qp=qp), NOT_H264
    qp = int(random.choice(QPS))
    options = {
        "profile": str(random.choice(["high", "high", "main"])),
        "preset": str(random.choice(["medium", "medium", "slow", "veryfast"])),
        "x264-params": f"ipratio=1:psy={random.choice([1, 1, 0])}"
        f":deblock={random.choice([0, 0, 0, -1, 1])}",
    }
    return Encoding("h264", qp=qp, options=options), qp - QPS[0]


def counts(luma: np.ndarray) -> sparse.csr_matrix:
    """How often each prediction size and macroblock hits each row of the table."""
    found, rows = [], np.empty(264, np.uint32)
    for coefficients, first_rows in zip(
        transforms.h264_coefficients(*intra.residuals(luma)), lattice.FIRST_ROWS, strict=True
    ):
        found += [
            rows[: lattice.table_rows(block, first_rows, rows)].copy() for block in coefficients
        ]
    columns, ends = np.concatenate(found), np.cumsum([0, *map(len, found)])
    shape = len(found), len(lattice.KINDS) * lattice.BINS
    matrix = sparse.csr_matrix((np.ones(len(columns), np.float32), columns, ends), shape)
    matrix.sum_duplicates()
    return matrix


def basis() -> sparse.csr_matrix:
    """From the curves at each QP to the table."""
    left, onward = lattice.curve_places()
    points = (lattice.KINDS // 9)[:, None, None] * SHAPE[1] + left
    columns = (points * len(QPS) + np.arange(len(QPS))).ravel()
    rows, shape = np.arange(len(columns)), (len(columns), SHAPE[0] * SHAPE[1] * len(QPS))
    return sum(
        sparse.csr_matrix((weight.ravel(), (rows, columns + step * len(QPS))), shape)
        for step, weight in enumerate((1 - onward, onward))
    )


def gradient(matrix, label: int, table: np.ndarray, biases: np.ndarray):
    """Of one frame's loss, by the table and by the biases; and the frame's likeliest answer."""
    scores = (matrix @ table).reshape(3, -1, len(QPS)) + biases[:, None]
    terms = np.exp(np.clip(scores, -30, 60)) * np.float32(lattice.RECOGNISED / 3)
    ratios = 1 - lattice.RECOGNISED + terms.sum(axis=0)
    evidence = np.pad(np.log(ratios), ((0, 0), (0, 1)))
    truth = np.eye(NOT_H264 + 1, dtype=np.float32)[label]
    by_evidence = (special.softmax(evidence.sum(axis=0) / TEMPERATURE) - truth) / TEMPERATURE
    by_evidence = by_evidence + MACROBLOCK_WEIGHT * (special.softmax(evidence, axis=1) - truth) / 40
    by_scores = (by_evidence[:, :-1] * terms / ratios).astype(np.float32)
    return (
        matrix.T @ by_scores.reshape(-1, len(QPS)),
        by_scores.sum(axis=1),
        evidence.sum(axis=0).argmax(),
    )


def fit(data: list[tuple[sparse.csr_matrix, int]]) -> dict[str, list]:
    to_table, knots, random = basis(), lattice.knot_weights(), np.random.default_rng(0)
    multiples = np.arange(SHAPE[1]) / 10
    comb = np.where(multiples > 0.25, 0.5 * np.cos(2 * np.pi * multiples) - 0.2, 0)
    parameters = np.concatenate(
        [np.broadcast_to(comb[:, None], SHAPE).ravel(), np.zeros(3 * SHAPE[2])]
    )
    curves, biases = (
        parameters[: np.prod(SHAPE)].reshape(SHAPE),
        parameters[np.prod(SHAPE) :].reshape(3, -1),
    )
    mean, square, steps = np.zeros_like(parameters), np.zeros_like(parameters), 0
    with Parallel(-1, prefer="threads") as parallel:
        for epoch in range(EPOCHS):
            right = 0
            for batch in np.array_split(random.permutation(len(data)), len(data) // BATCH):
                table = (
                    (to_table @ (curves @ knots).ravel()).reshape(-1, len(QPS)).astype(np.float32)
                )
                at_qps = (biases @ knots).astype(np.float32)
                by_table, by_biases, answers = zip(
                    *parallel(delayed(gradient)(*data[i], table, at_qps) for i in batch),
                    strict=True,
                )
                right += sum(answer == data[i][1] for answer, i in zip(answers, batch, strict=True))
                by_curves = (to_table.T @ sum(by_table).ravel()).reshape(*SHAPE[:2], -1) @ knots.T
                by_curves -= (
                    SMOOTHNESS
                    * BATCH
                    * np.diff(np.pad(curves, ((0, 0), (1, 1), (0, 0)), "edge"), 2, axis=1)
                )
                slope = np.concatenate([by_curves.ravel(), (sum(by_biases) @ knots.T).ravel()])
                steps += 1  # Adam
                mean, square = 0.9 * mean + 0.1 * slope, 0.99 * square + 0.01 * slope**2
                rate = 0.03 * (1 - epoch / EPOCHS) * np.sqrt(1 - 0.99**steps) / (1 - 0.9**steps)
                parameters -= rate * mean / (np.sqrt(square) + 1e-8)
            print(
                f"epoch {epoch + 1}: {right / len(data):.1%} of training frames right", flush=True
            )
    return {"curves": curves.round(3).tolist(), "biases": biases.round(3).tolist()}


if __name__ == "__main__":
    clips = [path for path in sorted(Path(sys.argv[1]).iterdir()) if path.stem in TRAINING_CLIPS]
    per_clip = Parallel(-1)(delayed(examples)(clip, seed) for seed, clip in enumerate(clips))
    fitted = fit([example for examples_of_one in per_clip for example in examples_of_one])
    target = Path(lattice.__file__).with_name("lattice.json")
    target.write_text(json.dumps(fitted, separators=(",", ":")) + "\n")
