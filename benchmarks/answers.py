"""The reference values, and how the benchmarks and the tests judge an answer."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from benchmarks.server import ROOT
from sdewidgets._common.validate import Array
from sdewidgets.results.density import Density


def reference(name: str) -> Any:
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def scaled_error(result: Any, expected: Mapping[str, Any]) -> float:
    """The largest error of a mean in σᵢ, or of a covariance in σᵢσⱼ."""
    std = np.sqrt(np.abs(np.diag(expected["cov"])))
    mean = np.abs(result.mean - expected["mean"]) / std
    cov = np.abs(result.cov - expected["cov"]) / np.outer(std, std)
    return float(max(mean.max(), cov.max()))


def largest_cdf_gap(densities: Iterable[Any], samples: Mapping[str, Any]) -> float:
    """Over the first states' densities, at the reference samples' percentiles."""
    levels, pairs = np.arange(1, 100) / 100, zip(densities, samples["percentiles"], strict=False)
    return max(float(np.abs(density.cdf(x) - levels).max()) for density, x in pairs)


def is_curve_of(density: Density, x: Array, pdf: Array) -> bool:
    return len(x) > 0 and np.allclose(pdf, density.pdf(x), rtol=1e-6, atol=1e-9 * pdf.max())
