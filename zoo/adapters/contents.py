"""One name for each source that several datasets use, so that no fold has it on both sides.

A source keeps its name in `avt` if it is there. Scenes of one film that a dataset counts as
different sources stay different; docs/datasets.md lists the films where that matters.
"""

import pandas as pd

_KODAK_IN_LIVE = {
    "bikes": 5, "buildings": 8, "caps": 3, "house": 22, "lighthouse": 19, "lighthouse2": 21,
    "ocean": 16, "paintedhouse": 24, "parrots": 23, "plane": 20, "rapids": 14, "sailing1": 6,
    "sailing2": 9, "sailing3": 10, "sailing4": 11, "statue": 17, "stream": 13, "woman": 18,
    "womanhat": 4,
}  # fmt: skip

# By dataset: its own name of a source, and the shared one.
ALIASES: dict[str, dict[str, str]] = {
    "avt_stills": {
        "air_acrobatics_harmonic": "air_acrobatics_harmonic_0_cropped",
        "asian_fusion_harmonic": "AsianFusion",
        "ein_abend_zu_zweit_ffvhuff": "Abend",
        "monkeys_harmonic": "monkeys_harmonic_0_cropped",
        "NETFLIX_ElFuente_4096x2160_28592frames_5994fps": "ElFuente",
        "Netflix_DinnerScene_4096x2160_60fps_10bit_420": "Dinner",
        "NTIA_4K_Vignette_1_Violin-422p-8bit-60fps-4096x2160": "Violin",
        "Sparks_20170214": "Sparks",
        "ToddlerFountain_4096x2160_60fps_10bit_420_jvet_ffvhuff": "Toddler",
        "venice_harmonic": "venice_harmonic_2_cropped",
    },
    "avt_vd": {
        "american_football_harmonic_8s": "american_football_harmonic",
        "Chimera-EP09_8s_24000-32000.avi": "Chimera-EP09",
        "DialogMeridian": "Meridian",
        "ElFuente_8s_224000-231750.avi": "ElFuente",
        "fr-041_debris_3840x2160_60p_422_ffvhuff_4_8s": "fr-041_debris_3840x2160_60p_422_ffvhuff_4",
        "Moment_of_Intensity_8s": "Moment_of_Intensity",
        "monkeys_harmonic_0_cropped_8s": "monkeys_harmonic_0_cropped",
        "ReadySetGoJockeyConcat_8s_0-8000.avi": "ReadySetGoJockeyConcat",
        "Rocket-2_8s_90000-98000.avi": "Rocket",
        "Sparks_8s_107000-115000.avi": "Sparks",
        "venice_harmonic_2_cropped_8s": "venice_harmonic_2_cropped",
    },
    "cvqad": {"crowd-run": "CrowdRun"},
    "etri_live": {
        "Football": "american_football_harmonic",
        "Monkeys": "monkeys_harmonic_0_cropped",
        "Ready": "ReadySetGoJockeyConcat",
    },
    "live": {"tr": "tractor"},
    "live_nflx2": {"MeridianConversation": "Meridian"},
    "live_stills": {name: f"kodak_{number}" for name, number in _KODAK_IN_LIVE.items()}
    | {"dancers": "dancers_of_live"},  # which is not AVT's Dancers
    "nflx": {"BigBuckBunny": "bigbuck_bunny_8bit"},
    "pnats": {
        "BigBuckBunny": "bigbuck_bunny_8bit",
        "Daydreamer-SDR": "Daydreamer_SDR_8s_3840x2160_8",
        "Giftmord-SDR": "Giftmord-SDR_8s_11_3840x2160",
        "LeagueOfLegends": "LeagueOfLegends-1",
        "moment-of-intensity": "Moment_of_Intensity",
    },
    "pnats_long": {
        "BigBuckBunny": "bigbuck_bunny_8bit",
        "CSGO": "CSGO_8s_23000-31000.avi",
        "Daydreamer-SDR": "Daydreamer_SDR_8s_3840x2160_8",
        "Giftmord-SDR": "Giftmord-SDR_8s_11_3840x2160",
        "moment-of-intensity": "Moment_of_Intensity",
    },
}


def shared_names(dataset: str, sources: pd.Series) -> pd.Series:
    return sources.replace(ALIASES[dataset])
