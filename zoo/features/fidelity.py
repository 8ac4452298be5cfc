"""Full-reference image features on luma: PSNR, SSIM and pixel-domain VIF."""

import cv2
import numpy as np

from zoo.features.image import psnr
from zoo.support.kernels import Image, f32, kernel

PSNR_CAP = 60.0  # libvmaf's, for 8 bits
VIF_TAPS = (17, 9, 5, 3)


def fidelity_features(luma: Image, reference: Image) -> list[float]:
    """In the order of `catalog.GROUPS["img_fr"]`."""
    pair = moments_of(reference, luma)
    return [psnr(luma, reference, PSNR_CAP), ssim(pair), *vif(pair)]


def moments_of(reference: Image, luma: Image) -> Image:
    """What SSIM and VIF share."""
    return _moments(reference, luma, f32(128))


def ssim(pair: Image) -> float:
    """Wang et al. (2004): an 11×11 Gaussian of sigma 1.5, without the border."""
    x, y, xx, yy, xy = pair
    return _ssim(*(_smooth(plane, 11, 1.5) for plane in (x, y, xx + yy, xy)))


def vif(pair: Image) -> list[float]:
    """Sheikh and Bovik (2006) at four scales, with libvmaf's windows and rule for flat areas."""
    scores = []
    for scale, taps in enumerate(VIF_TAPS):
        if scale:
            x, y = (_smooth(plane, taps, taps / 5) for plane in pair[:2])
            rows, columns = (slice(0, length // 2 * 2, 2) for length in x.shape)
            pair = _moments(x[rows, columns].copy(), y[rows, columns].copy(), f32(0))
        kept, available, flat_kept, flat = _information(*(_smooth(p, taps, taps / 5) for p in pair))
        bits = [float(np.log2(ratios).sum(dtype=np.float64)) for ratios in (kept, available)]
        scores.append((bits[0] + flat_kept) / (bits[1] + flat))
    return scores


def _smooth(image: Image, taps: int, sigma: float) -> Image:
    return np.asarray(cv2.GaussianBlur(image, (taps, taps), sigma), f32)


@kernel
def _moments(x: Image, y: Image, centre: np.float32) -> Image:
    """x, y, x², y² and xy about `centre`, so that float32 loses less of a small variance."""
    planes = np.empty((5, x.shape[0], x.shape[1]), f32)
    for row in range(len(x)):
        a, b = planes[0, row], planes[1, row]
        for column in range(len(a)):
            a[column], b[column] = x[row, column] - centre, y[row, column] - centre
        aa, bb, ab = planes[2, row], planes[3, row], planes[4, row]
        for column in range(len(a)):
            aa[column] = a[column] * a[column]
            bb[column] = b[column] * b[column]
            ab[column] = a[column] * b[column]
    return planes


@kernel
def _ssim(mean_x: Image, mean_y: Image, squares: Image, products: Image) -> float:
    c1, c2, border = f32((0.01 * 255) ** 2), f32((0.03 * 255) ** 2), 5
    height, width = mean_x.shape[0] - 2 * border, mean_x.shape[1] - 2 * border
    total = 0.0
    for row in range(border, border + height):
        xs, ys = mean_x[row, border:], mean_y[row, border:]
        square, product = squares[row, border:], products[row, border:]
        row_total = f32(0)
        for column in range(width):
            x, y = xs[column], ys[column]
            variances, covariance = square[column] - x * x - y * y, product[column] - x * y
            x, y = x + f32(128), y + f32(128)
            agreement = (f32(2) * x * y + c1) * (f32(2) * covariance + c2)
            row_total += agreement / ((x * x + y * y + c1) * (variances + c2))
        total += row_total
    return float(total / (height * width))


@kernel
def _information(
    mean_x: Image, mean_y: Image, xx: Image, yy: Image, xy: Image
) -> tuple[Image, Image, float, float]:
    """The ratios whose logarithms VIF sums, multiplied over eight rows to spare logarithms."""
    noise = f32(2)
    height, width = mean_x.shape
    kept, available = (
        np.ones(((height + 7) // 8, width), f32),
        np.ones(((height + 7) // 8, width), f32),
    )
    flat_kept = flat = 0.0
    for row in range(height):
        row_kept, row_available = kept[row // 8], available[row // 8]
        flat_count = flat_loss = f32(0)
        for column in range(width):
            x, y = mean_x[row, column], mean_y[row, column]
            variance = max(xx[row, column] - x * x, f32(0))
            distorted = max(yy[row, column] - y * y, f32(0))
            covariance = max(xy[row, column] - x * y, f32(0))
            explained = min(covariance * covariance / max(variance, noise), distorted)
            textured = f32(1) if variance >= noise else f32(0)
            row_kept[column] *= f32(1) + textured * explained / (distorted - explained + noise)
            row_available[column] *= f32(1) + textured * variance / noise
            flat_count += f32(1) - textured
            flat_loss += (f32(1) - textured) * distorted * f32(4 / 255**2)
        flat += flat_count
        flat_kept += flat_count - flat_loss
    return kept, available, flat_kept, flat
