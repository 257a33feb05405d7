"""The distribution of many paths' ends, as an answer in its own right."""

from functools import cached_property

import numpy as np

from sdewidgets._common.validate import Array
from sdewidgets.densities import kde
from sdewidgets.densities.marginal import Label, Marginal


class Sampled(Marginal):
    """The cdf is the samples' own, so it keeps sharp edges and atoms. Only the pdf is a KDE."""

    def __init__(self, label: Label, samples: Array) -> None:
        super().__init__(label)
        self._samples, self.rarest = np.sort(samples), kde.FEW / len(samples)

    @cached_property
    def _smooth(self) -> Marginal:
        return kde.estimate(self._samples, self.label, None)

    def pdf(self, x: Array) -> Array:
        return self._smooth.pdf(x)

    def cdf(self, x: Array) -> Array:
        # An atom that a sum of jumps has missed by rounding still counts.
        ranks = np.searchsorted(self._samples, x + 1e-13 * np.abs(x).clip(max=1e300), "right")
        return np.asarray(ranks / len(self._samples))

    def ppf(self, levels: Array) -> Array:
        ranks = np.ceil(levels * len(self._samples)).astype(np.int64)
        return np.take(self._samples, (ranks - 1).clip(0))

    @cached_property
    def grid(self) -> Array:
        tails = np.geomspace(1e-7, 1e-3, 20)
        x = self.ppf(np.concatenate([np.linspace(0, 1, 1001), tails, 1 - tails]))
        return np.union1d(x, np.nextafter(x - 1e-12 * np.abs(x), -np.inf))

    def masses(self) -> tuple[Array, Array]:
        return self._samples, np.full(len(self._samples), 1 / len(self._samples))
