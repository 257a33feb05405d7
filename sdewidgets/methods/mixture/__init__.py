"""Densities as sums of Gaussians, which can bend and are never negative.

Start with `gaussians.py`. It picks a few directions ξ in the `noise_space.py`, runs the forced
paths of `kernels.py` at nodes along them, and interpolates those on the `xi_grid.py`.
"""

from sdewidgets.methods.mixture.gaussians import Mixture, untested_mixture

__all__ = ["Mixture", "untested_mixture"]
