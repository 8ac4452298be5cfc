"""Between the MOS and the E-model's R of 0 to 100, on which ITU-T's impairments add up."""

import numpy as np

from zoo.models.parametric.variables import Values


def mos_from_r(r: Values) -> Values:
    r = np.clip(r, 0, 100)
    return np.asarray(1.05 + 0.0385 * r + 7e-6 * r * (r - 60) * (100 - r))


# The cubic dips just above 0, so the table skips that part, as P.1203.1's does.
_R = np.array([0, *np.arange(3.25, 100.1, 0.25)])
_MOS = mos_from_r(_R)


def r_from_mos(mos: Values) -> Values:
    return np.asarray(np.interp(mos, _MOS, _R))
