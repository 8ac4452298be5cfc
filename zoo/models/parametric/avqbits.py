"""The parametric core of ITU-T P.1204.3, and AVQBits (Rao, Göring and Raake 2022), which predicts
its QP from metadata or frame sizes. The core lacks the standard's forest: it is not P.1204.3."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from zoo.models.parametric.base import NEAREST_CODEC, ParametricModel
from zoo.models.parametric.fitting import Coefficient as C
from zoo.models.parametric.rating_scale import mos_from_r, r_from_mos
from zoo.models.parametric.variables import Bitrates, Named, Values, falloff, h264_qp, positive

CORE = {
    "a": C(4.4, 2, 6),
    "b": C(-0.8, -6, 0),
    "c": C(5, 0.3, 12),
    "d": C(-3.5, -9, 0),
    "x": C(-10, -40, 0),
    "y": C(1.5, 0.3, 10),
    "z": C(-10, -80, 0),
    "k": C(1.5, 0.3, 6),
}
PREDICTED_QP = {
    "p0": C(0, -70, 70),
    "p1": C(-6, -25, 0),
    "p2": C(5, -5, 20),
    "p3": C(3, -15, 20, suspect=True),
}

# By device: x, y, z, k. By device and codec: a, b, c, d, then p0 and on.
_CORE_DEVICES = {
    "pc": (-9.549708679, 1.2, -8.308486934, 1.19993383),
    "mobile": (-8.469046082, 1.199998154, -6.364766952, 1.2),
}
_CORE_CODECS = {
    "pc_h264": (4.434415842, -1.705778996, 4.965396011, -4.120349888),
    "pc_h264_10bit": (4.646691989, -0.8090647559, 5.983507395, -4.439825566),
    "pc_hevc": (4.378892284, -1.020779632, 5.757247307, -4.562487395),
    "pc_hevc_10bit": (4.545835818, -0.8659851043, 6.111644667, -3.382818658),
    "pc_vp9": (4.340433726, -0.996064189, 4.528222516, -3.964090297),
    "mobile_h264": (4.436488486, -1.490939802, 5.425146628, -4.519775544),
    "mobile_h264_10bit": (4.539866973, -0.4139737142, 6.224907808, -4.259864848),
    "mobile_hevc": (4.308941977, -0.6685079402, 6.055092824, -4.697424605),
    "mobile_hevc_10bit": (4.999973833, -2.682151016, 1.506865038, -1.766396459),
    "mobile_vp9": (4.402367047, -1.250375788, 2.92676938, -3.008676914),
}
_AVQBITS_DEVICES = {
    "pc": (-12.8292, 2.4358, -41.0545, 3.7547),
    "mobile": (-10.4174, 2.2679, -57.1618, 3.5766),
}
_MODE_0_QUALITY = {
    "pc_h264": (4.374061689, -0.6126244441, 6.188007659, -3.006131223),
    "pc_hevc": (4.285330124, -0.5341689738, 6.913199249, -3.348958302),
    "pc_vp9": (4.438223534, -0.7342406112, 2.716224923, -1.59754598),
    "mobile_h264": (4.734201583, -0.9468676516, 4.083070031, -2.06244875),
    "mobile_hevc": (4.573062862, -0.683467893, 3.316313995, -1.460451694),
    "mobile_vp9": (4.262455128, -0.6134837052, 3.236841947, -2.26571744),
}
_MODE_0_QP = {
    "pc_h264": (-5.72843619, -5.35863448, 4.19647182, 5.62309933),
    "pc_hevc": (-7.68665264, -6.02561845, 4.82981247, 4.08694769),
    "pc_vp9": (-140.838395, -46.5290494, 37.5395453, 27.5875919),
    "mobile_h264": (-1.46439015, -4.92630532, 4.37840851, 3.01147460),
    "mobile_hevc": (-1.65354441, -5.86551697, 4.76721523, 2.34100646),
    "mobile_vp9": (-65.7419925, -41.0775277, 28.7095166, 30.8075359),
}
_MODE_1_QUALITY = {
    "pc_h264": (4.449757101, -0.5656409576, 5.663825689, -2.591521631),
    "pc_hevc": (4.337531146, -0.5761767104, 6.24709428, -3.003414555),
    "pc_vp9": (4.530126754, -0.9138107028, 2.425641538, -1.519869487),
    "mobile_h264": (4.660218154, -1.131186167, 4.226804014, -2.447077931),
    "mobile_hevc": (4.537473034, -0.682992042, 3.505298103, -1.60740187),
    "mobile_vp9": (4.525276507, -1.263540473, 2.073261672, -1.805064234),
}
_MODE_1_QP = {
    "pc_h264": (28.4333174, -7.39512320, 5.78207198, 0.24788992, -5.45370021),
    "pc_hevc": (22.3936569, -6.52974529, 5.15729271, -0.89995975, -2.28896532),
    "pc_vp9": (92.1245351, -51.1209683, 40.6831660, -10.2195346, -18.7808971),
    "mobile_h264": (30.6150034, -7.40096124, 6.11739209, -0.86271189, -6.51258585),
    "mobile_hevc": (29.6766107, -7.05771310, 5.77213226, -3.04775031, -3.83762247),
    "mobile_vp9": (145.132249, -49.8642457, 34.3946143, 1.83157999, -24.9768715),
}

_Table = Mapping[str, tuple[float, ...]]


def _sets(quality: _Table, devices: _Table, qp: _Table) -> dict[str, dict[str, float]]:
    return {
        name: dict(zip(CORE, (*values, *devices[name.partition("_")[0]]), strict=True))
        # VP9's sets predict a QP out of 255. Out of 63 like the rest, any set serves any codec.
        | {
            f"p{index}": value * (63 / 255 if name.endswith("vp9") else 1)
            for index, value in enumerate(qp.get(name, ()))
        }
        for name, values in quality.items()
    }


def core_score(c: Named, v: Named, quant: Values, fps: Values) -> Values:
    dq = np.clip(100 - r_from_mos(np.clip(c.a + c.b * falloff(-c.c * quant - c.d), 1, 5)), 0, 100)
    du = np.clip(c.x * np.log(c.y * v.pixels / v.display_pixels), 0, 100)
    dt = np.clip(c.z * np.log(c.k * fps / 60), 0, 100)
    return np.asarray(1 + (mos_from_r(100 - dq - du - dt) - 1) * 4 / 3.5)


class _P1204(ParametricModel):
    uses: ClassVar[tuple[str, ...]] = ("device", "display_width", "display_height")
    usual_display = (3840, 2160)
    published_for = "H.264, HEVC and VP9 from 360p to 2160p and 15 to 60 fps"
    published_bitrates = Bitrates(80, 100_000, 0.001)

    def published_set(self, v: Named) -> Values:
        codecs = [NEAREST_CODEC.get(codec, codec) for codec in v.codec.tolist()]
        known = np.where(np.isin(codecs, ("hevc", "vp9")), codecs, "h264")
        return np.char.add(np.where(v.handheld, "mobile_", "pc_"), known)

    def as_published(self, v: Named) -> Values:
        sizes, rates = (
            (v.pixels >= 640 * 360) & (v.pixels <= 4096 * 2160),
            (v.fps > 14.9) & (v.fps <= 60),
        )
        return np.asarray(np.isin(v.codec, ("h264", "hevc", "vp9")) & sizes & rates)


class P12043Core(_P1204):
    """From the mean over GOPs of the QP of the frames that are no I-frames."""

    needs = ("qp_by_gop", "fps", "width", "height")
    uses = (*_P1204.uses, "bit_depth")
    bounds = CORE
    published = _sets(_CORE_CODECS, _CORE_DEVICES, {})

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        qp = h264_qp(v.qp_by_gop, v)
        quant = np.where((v.bit_depth > 8) & ~v.is_eight_bit_qp, (qp + 12) / 63, qp / 51)
        return core_score(c, v, quant, positive(np.round(v.fps), 1))

    def published_set(self, v: Named) -> Values:
        names = super().published_set(v)
        return np.char.add(names, np.where((v.bit_depth > 8) & ~v.is_eight_bit_qp, "_10bit", ""))


class AvqbitsMode0(_P1204):
    """The QP from the bitrate, in units of 1024 bit/s, the size and the frame rate."""

    needs = ("bitrate", "fps", "width", "height")
    bounds = CORE | PREDICTED_QP
    published = _sets(_MODE_0_QUALITY, _AVQBITS_DEVICES, _MODE_0_QP)

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        qp = (
            c.p0 + c.p1 * np.log(v.bitrate / 1.024) + c.p2 * np.log(v.pixels) + c.p3 * np.log(v.fps)
        )
        return core_score(c, v, qp / 63, v.fps)


class AvqbitsMode1(_P1204):
    """The QP from the mean sizes in bytes of the I-frames and of the others."""

    needs = ("non_i_bytes", "i_bytes", "fps", "width", "height")
    bounds = CORE | PREDICTED_QP | {"p4": C(-4, -15, 0)}
    published = _sets(_MODE_1_QUALITY, _AVQBITS_DEVICES, _MODE_1_QP)

    @staticmethod
    def ties(c: Named) -> dict[str, Values]:
        """Larger frames of either kind never mean a higher QP."""
        return {"p4": np.maximum(c.p4, c.p1)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        i_size = positive(v.i_bytes, 1)
        size = np.where(v.non_i_bytes > 0, v.non_i_bytes, i_size)  # all frames may be I-frames
        qp = c.p0 + c.p1 * np.log(size) + c.p2 * np.log(v.pixels) + c.p3 * np.log(v.fps)
        qp = qp + c.p4 * np.log(i_size / size)
        return core_score(c, v, qp / 63, v.fps)
