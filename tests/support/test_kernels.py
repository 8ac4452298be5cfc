"""Every kernel gives one result for one input, wherever its buffers lie."""

import ast
import copy
from importlib import import_module

import numpy as np
import pytest
from helpers import ROOT, measured, texture, write_clip

from zoo.support import kernels
from zoo.video import interlace
from zoo.video.conversion import Conversion
from zoo.video.light import ColourSpace, Transfer
from zoo.video.scenes import Scene

CALLS = 1500
SOURCES = {
    ".".join((*path.relative_to(ROOT).with_suffix("").parts, node.name)): node
    for path in sorted(ROOT.glob("zoo/**/*.py"))
    for node in ast.parse(path.read_text()).body
    if "kernel" in map(ast.unparse, getattr(node, "decorator_list", ()))
}


def called_by(node):
    return {ast.unparse(each.func) for each in ast.walk(node) if isinstance(each, ast.Call)}


@pytest.fixture(scope="module")
def arguments(tmp_path_factory):
    """Of each kernel's second call, or its only one, while every extractor measures 160×90."""
    folder, calls, call = tmp_path_factory.mktemp("kernels"), {}, kernels._Kernel.__call__

    def recorded(kernel, *given):
        own = calls.setdefault(f"{kernel.__module__}.{kernel.__name__}", [])
        own += [copy.deepcopy(given)] if len(own) < 2 else []
        return call(kernel, *given)

    frames = list(Scene(5, pan=(3, 1), objects=2).frames(160, 90, 16))
    source = write_clip(folder / "source.nut", frames)
    late = write_clip(folder / "late.mp4", frames[2:], qp=30, height=72)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernels._Kernel, "__call__", recorded)
        for features in ("nofu,hyfr", "scan"):
            measured(features, late, source)
        for codec in ("h264", "mpeg2"):
            coded = write_clip(folder / f"{codec}.mkv", frames[:4], codec=codec, qp=20)
            measured("codec", coded)
            measured("bitstream", coded)
        interlace._field_sums(texture(160, 90), texture(160, 90, seed=1))
        Conversion(ColourSpace(Transfer.PQ))(np.array([texture(160, 90)] * 3, np.float32))
    return {name: own[-1] for name, own in calls.items()}


@pytest.mark.slow
def test_every_kernel_is_tried_by_itself_or_within_another(arguments):
    reached = {name.rpartition(".")[2] for name in arguments}
    for _ in range(3):
        for name, node in SOURCES.items():
            reached |= called_by(node) if name.rpartition(".")[2] in reached else set()
    assert len(SOURCES) > 40
    assert [name for name in SOURCES if name.rpartition(".")[2] not in reached] == []


@pytest.mark.slow
def test_a_kernel_gives_one_result_wherever_its_buffers_lie(arguments):
    random, results = np.random.default_rng(0), {}
    # With the heap's old gaps filled, new buffers come to lie side by side, in changing ways.
    kept = [bytearray(520) for _ in range(200_000)]
    for name, given in arguments.items():
        module, _, function = name.rpartition(".")
        kernel, results[name] = getattr(import_module(module), function), set()
        for size in random.integers(520, 3000, CALLS).tolist():
            kept.append(bytearray(size))
            own = [each.copy() if isinstance(each, np.ndarray) else each for each in given]
            returned = kernel(*own)
            # Arguments count too, since some kernels answer in them.
            outputs = [*(returned if isinstance(returned, tuple) else [returned]), *own]
            arrays = [np.asarray(each) for each in outputs if each is not None]
            results[name].add(hash(b"".join(each.tobytes() for each in arrays)))
    assert [name for name, distinct in results.items() if len(distinct) > 1] == []


def test_no_loop_both_stores_and_sums_in_any_order():
    """The compiler would give it two forms, even where this processor picks only one of them."""
    loops = [
        (name, loop)
        for name, node in SOURCES.items()
        for loop in ast.walk(node)
        if isinstance(loop, ast.For)
        and any("plus" in called_by(line) for line in loop.body if isinstance(line, ast.Assign))
    ]
    stores = [
        name
        for name, loop in loops
        for node in ast.walk(loop)
        if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store)
    ]
    assert (len(loops) > 10, stores) == (True, [])
