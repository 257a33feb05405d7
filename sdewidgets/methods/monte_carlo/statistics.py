"""The first four moments of a sample, with their standard errors."""

import numpy as np

from sdewidgets._common.validate import Array

STATISTICS = ("mean", "std", "skewness", "kurtosis")


def sample_statistics(x: Array) -> dict[str, Array]:
    """Each of `STATISTICS`, and its standard error by the delta method, along the last axis.

    NaN marks a failed path, and is left out.
    """
    is_alive = ~np.isnan(x)
    count = is_alive.sum(axis=-1)
    # Measured from one of the samples, a point mass has a spread of exactly 0.
    origin = np.take_along_axis(x, is_alive.argmax(axis=-1)[..., None], -1)
    with np.errstate(all="ignore"):
        d = np.where(is_alive, x - origin, 0.0)
        shift = d.sum(axis=-1) / count
        d = (d - shift[..., None]) * is_alive
        std = np.sqrt((d * d).sum(axis=-1) / count)
        z = d / np.where(std > 0, std, np.inf)[..., None]
        z2 = z * z
        z3, z4 = z2 * z, z2 * z2
        pairs = ((z2, z), (z2, z2), (z3, z2), (z3, z3), (z4, z4))
        m3, m4, m5, m6, m8 = (np.einsum("...n,...n->...", a, b) / count for a, b in pairs)
        variances = {
            "mean": std**2,
            "std": std**2 * (m4 - 1) / 4,
            "skewness": m6 - 3 * m3 * m5 - 6 * m4 + 9 + m3**2 * (9 * m4 + 35) / 4,
            "kurtosis": m8 - 4 * m4 * m6 - 8 * m3 * m5 + 4 * m4**3 - m4**2 + 16 * m3**2 * (m4 + 1),
        }
        return {
            "mean": origin[..., 0] + shift,
            "std": std * np.sqrt(count / (count - 1)),
            "skewness": m3,
            "kurtosis": (m4 - 3) * (std > 0),
        } | {
            f"{k}_error": np.sqrt(v.clip(0) / (count - 1)) * (std > 0) for k, v in variances.items()
        }
