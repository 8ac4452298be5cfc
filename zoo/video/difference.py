"""How two thumbnails differ: by one change of tone and colour, and by what is left in each cell.

The change is fitted by least absolute errors, so that a region with other content does not bend it.
"""

from typing import NamedTuple

import cv2
import numpy as np

from zoo.support.kernels import Image, f32, kernel, plus

_STEPS = 8
_LEAST_GAIN, _MOST_GAIN = 0.5, 2.0  # beyond these, contrast was not changed but lost
_FLAT_VARIANCE = 2.0  # a reference with less cannot show a gain
_CLIPPED_BLACK, _CLIPPED_WHITE = 18, 232
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_AT_EDGES = 0.2
"""Blur, coding and a slight shift change a cell by up to this share of the range around it."""
_NOT_LINEAR = 0.3
"""A gamma, or clipping within a cell, departs from the fitted change by up to this share of it."""


class Difference(NamedTuple):
    """In 8-bit levels, for each cell."""

    tone: Image
    """By how much the fitted change makes it brighter."""
    colour: Image
    """How far the fitted change moves its colour."""
    unexplained: Image
    """The distance in luma and colour that the change leaves."""
    foreign: Image
    """The same, less what edges and a curved change excuse."""


def difference(ours: Image, theirs: Image) -> Difference:
    """Each holds the thumbnails of Y, Cb and Cr."""
    fitted = _fitted(ours.reshape(3, -1), theirs.reshape(3, -1)).reshape(ours.shape)
    rest, change = np.abs(ours - fitted), fitted - theirs
    beyond = np.maximum(rest - _AT_EDGES * ranges_around(theirs) - _NOT_LINEAR * np.abs(change), 0)
    return Difference(change[0], *map(_length, (change[1:], rest, beyond)))


def ranges_around(thumbnails: Image) -> Image:
    """For each cell, from the least to the greatest of it and its neighbours."""
    return np.array(
        [cv2.morphologyEx(each, cv2.MORPH_GRADIENT, _NEIGHBOURS) for each in thumbnails]
    )


def _length(planes: Image) -> Image:
    return np.asarray(np.sqrt((planes**2).sum(axis=0)))


@kernel
def _fitted(ours: Image, theirs: Image) -> Image:
    """The reference with the encode's brightness, contrast, tint, hue and saturation."""
    fitted = np.empty_like(theirs)
    fitted[0] = _least_absolute(ours[0], theirs[0], np.zeros_like(theirs[0]), True)
    fitted[1] = _least_absolute(ours[1], theirs[1], theirs[2], False)
    fitted[2] = _least_absolute(ours[2], theirs[2], theirs[1], False)
    return fitted


@kernel
def _least_absolute(wanted: Image, own: Image, other: Image, is_luma: bool) -> Image:
    """`wanted` as a linear function of two planes, by reweighted least squares."""
    x, z, change = own - f32(own.mean()), other - f32(other.mean()), wanted - own
    fit = np.full_like(own, np.median(change))
    weights = np.empty_like(own)
    for _ in range(_STEPS):
        for cell in range(len(own)):
            weights[cell] = f32(1) / (abs(change[cell] - fit[cell]) + f32(0.5))
        w = wx = wz = wy = xx = zz = xz = xy = zy = f32(0)
        for cell in range(len(own)):
            a, b, y, weight = x[cell], z[cell], change[cell], weights[cell]
            w, wy = plus(w, weight), plus(wy, weight * y)
            wx, wz = plus(wx, weight * a), plus(wz, weight * b)
            xx, zz = plus(xx, weight * a * a), plus(zz, weight * b * b)
            xy, zy = plus(xy, weight * a * y), plus(zy, weight * b * y)
            xz = plus(xz, weight * a * b)
        mean_x, mean_z, mean_y = wx / w, wz / w, wy / w
        var_x, var_z = xx / w - mean_x**2 + _FLAT_VARIANCE, zz / w - mean_z**2 + _FLAT_VARIANCE
        both, by_x, by_z = (
            xz / w - mean_x * mean_z,
            xy / w - mean_x * mean_y,
            zy / w - mean_z * mean_y,
        )
        slope_x = (by_x * var_z - by_z * both) / (var_x * var_z - both**2)
        slope_z = (by_z * var_x - by_x * both) / (var_x * var_z - both**2)
        if is_luma:
            slope_x = min(max(slope_x, _LEAST_GAIN - 1), _MOST_GAIN - 1)
        for cell in range(len(own)):
            fit[cell] = (
                mean_y + f32(slope_x) * (x[cell] - mean_x) + f32(slope_z) * (z[cell] - mean_z)
            )
    fit += own
    for cell in range(len(own) if is_luma else 0):
        if _CLIPPED_WHITE < wanted[cell] < fit[cell] or fit[cell] < wanted[cell] < _CLIPPED_BLACK:
            fit[cell] = wanted[cell]
    return fit
