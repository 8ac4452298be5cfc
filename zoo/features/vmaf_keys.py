"""Which of a libvmaf log's keys is which feature, and which is the score of which model."""

import re
from collections.abc import Callable, Iterable, Sequence

USUAL_MODEL = "vmaf"
MODELS = (USUAL_MODEL, "vmaf_neg", "vmaf_4k", "vmaf_4k_neg", "vmaf_v1", "vmaf_phone")
"""In the order in which they stand in for the usual one, version 0.6.1."""
OTHER_MODEL = "vmaf_other"

_WITH_NEG = ("adm2", *(f"vif_scale{scale}" for scale in range(4)))


def _core_spellings(name: str, options: str = "") -> tuple[str, ...]:
    short = (f"{prefix}{name}{options}" for prefix in ("integer_", "", "float_"))
    return (*short, *(f"vmaf_{kind}feature_{name}_score{options}" for kind in ("integer_", "")))


# Each series with the names that it has been given, the preferred first. Other options than the
# gain limit of NEG (egl_1) make another feature, as those of VMAF 1 do. So does FFmpeg's ssim_y.
_SPELLINGS = {
    **{name: _core_spellings(name) for name in ("adm2", "motion2", *_WITH_NEG[1:])},
    "psnr": ("psnr_y", "float_psnr", "psnr"),
    "ssim": ("float_ssim", "ssim"),
    "ms_ssim": ("float_ms_ssim", "ms_ssim"),
    **{f"{name}_neg": (*_core_spellings(name, "_egl_1"), f"{name}_neg") for name in _WITH_NEG},
    "psnr_cb": ("psnr_cb", "psnr_u"),
    "psnr_cr": ("psnr_cr", "psnr_v"),
    "psnr_hvs": ("psnr_hvs",),
    "xpsnr": ("xpsnr_y", "xpsnr"),
    "cambi": ("cambi", "cambi_feature_cambi_score"),
    "cambi_full_reference": ("cambi_full_reference",),
    "ciede2000": ("ciede2000",),
}
_FEATURE = re.compile(
    r"(vmaf_)?(integer_|float_)?(feature_)?"
    r"(adm|aim|ansnr|anpsnr|motion|vif|a?psnr|xpsnr|(ms_)?ssim|cambi|ciede|speed_|mse|msad|scale_)"
)
_BOOTSTRAP = re.compile(r"(^|_)(bagging|stddev|ci95_(low|high)|ci_p95_(lo|hi)|0\d{3})$")
_USUAL_NAME = re.compile(
    r"(vmaf|score|float|r?b|v?0\.?6\.?[123]|non?_?(4k|neg)|hd|1080p?|default|pkl|json|[\W_])+"
)


def feature_keys(keys: Iterable[str]) -> dict[str, str]:
    """The key of each feature that the log has."""
    present = {key.lower(): key for key in keys}
    return {
        name: present[found]
        for name, spellings in _SPELLINGS.items()
        if (found := next((key for key in spellings if key in present), None))
    }


def score_keys(
    keys: Sequence[str], model_file: str, by_values: Callable[[str], str | None]
) -> dict[str, str]:
    """The key of each model's score, which the user may have given any name.

    A name such as `vmaf_4k` is believed. Any other goes to the model that `by_values` recognises,
    or else to one whose features the log has.
    """
    families = _families(keys)
    candidates = [
        key
        for key in keys
        if not (_FEATURE.match(key.lower()) or _BOOTSTRAP.search(key.lower()))
        and (families or "vmaf" in key.lower())
    ]
    file_name = re.split(r"[/\\]", model_file)[-1]
    if file_name and "vmaf" in candidates:
        usual = USUAL_MODEL if is_usual_name(file_name) else OTHER_MODEL
        return {_named_model(file_name) or by_values("vmaf") or usual: "vmaf"}
    scores: dict[str, str] = {}
    models = {key: _named_model(key) for key in candidates}
    if not any(models.values()):  # whoever names one model has named the others truly
        models = {key: by_values(key) for key in candidates}
    for key, model in models.items():
        if model:
            only_neg = model == "vmaf_4k" and families == ["vmaf_neg"]
            scores.setdefault("vmaf_4k_neg" if only_neg else model, key)
    unnamed = [key for key, model in models.items() if not model]
    free = [model for model in families or [USUAL_MODEL] if model not in scores]
    if USUAL_MODEL in free and (plain := next(filter(is_usual_name, unnamed), None)):
        scores[USUAL_MODEL] = plain
        free.remove(USUAL_MODEL)
        unnamed.remove(plain)
    # libvmaf writes features and scores alike in the order of their models.
    return scores | dict(zip(free, sorted(unnamed, key=_lacks_vmaf), strict=False))


def is_usual_name(name: str) -> bool:
    return bool(_USUAL_NAME.fullmatch(name.lower()))


def is_telling(key: str) -> bool:
    """Whether a score's key is a known name of a model, and not one of the user's own."""
    return is_usual_name(key) or _named_model(key) is not None


def _lacks_vmaf(key: str) -> bool:
    return "vmaf" not in key.lower()


def _named_model(name: str) -> str | None:
    name = re.sub(r"non?[_-]?(4k|neg)", "", name.lower())
    if re.search(r"(?<![a-z])v1(?!\d)|vmafv1", name):
        return "vmaf_v1"
    if re.search(r"phone|mobile", name):
        return "vmaf_phone"
    traits = "_4k" * bool(re.search(r"4k|uhd", name)) + "_neg" * ("neg" in name)
    return f"vmaf{traits}" if traits else None


def _families(keys: Iterable[str]) -> list[str]:
    """The models that the log's ADM keys point to. The 4K and phone models have none of theirs."""
    families = []
    for key in map(str.lower, keys):
        if key in _SPELLINGS["adm2"]:
            families.append(USUAL_MODEL)
        elif key in _SPELLINGS["adm2_neg"]:
            families.append("vmaf_neg")
        elif "adm3_csf_" in key:
            families.append("vmaf_v1")
        elif "adm2_" in key and "_csf_" not in key:
            families.append(OTHER_MODEL)
    return list(dict.fromkeys(families))
