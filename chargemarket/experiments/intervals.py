"""Means with confidence intervals."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


class Estimate(NamedTuple):
    """A mean and its 95% interval by Student's t. One sample gives no interval: NaN."""

    mean: float
    low: float
    high: float


def estimate(samples: ArrayLike) -> Estimate:
    """Samples that are NaN, such as a share of no drivers, are left out."""
    values = np.asarray(samples, dtype=np.float64)
    values = values[~np.isnan(values)]
    count = len(values)
    mean = float(values.mean()) if count else math.nan
    if count < 2:
        return Estimate(mean, math.nan, math.nan)
    half = float(stdtrit(count - 1, 0.975) * values.std(ddof=1)) / math.sqrt(count)
    return Estimate(mean, mean - half, mean + half)
