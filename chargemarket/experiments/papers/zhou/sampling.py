"""Arithmetic for setting our draws of bids beside the paper's."""

import numpy as np
import pandas as pd


def sampling_error(samples: "pd.Series[float]", draws: int) -> float:
    """How far the mean of `draws` samples like these strays, 19 times in 20."""
    return float(np.nan_to_num(1.96 * samples.std() / np.sqrt(draws)))


def pooled(totals: "pd.Series[float]", counts: "pd.Series[float]") -> "pd.Series[float]":
    """A sample for each draw, whose mean is the ratio of the sums, and whose spread is its error.

    This is the ratio estimator, linearised. The mean of each draw's own ratio would instead give a
    draw that serves one driver the weight of one that serves ten.
    """
    if not counts.any():
        return totals * np.nan
    ratio = float(totals.sum() / counts.sum())
    return ratio + (totals - ratio * counts) / counts.mean()
