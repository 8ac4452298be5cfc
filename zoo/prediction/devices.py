"""What `--device` stands for."""

from zoo.prediction.answer import Viewing

PRESETS = {
    "television": Viewing(3840, 2160, 1.5),
    "monitor": Viewing(2560, 1440, 2.25),  # 27 inches at 75 cm
    "phone": Viewing(1920, 1080, 4.8),  # held sideways, 7 cm high at 33 cm
}
DEVICES = {
    **{name: name for name in PRESETS},
    "tv": "television",
    "pc": "monitor",
    "mobile": "phone",
    "handheld": "phone",
}
PARAMETRIC_DEVICES = {"television": "tv", "monitor": "pc", "phone": "mobile"}
"""As the ITU-T's models name them."""
