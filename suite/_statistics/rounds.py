"""Rounds of times, in which every case ran once, as one time for each case.

A time is modelled as the case's own cost times the machine's pace in that round.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

Floats = NDArray[np.float64]
_MIDMEAN_OVER_MEAN = 1.1  # of their standard errors, for normal noise
_MAD_TO_DEVIATION = 1.4826


class Fit(NamedTuple):
    seconds: Floats  # for each case, the midmean of its times over the pace
    pace: Floats  # for each round; 2 means that the machine took twice its usual time
    noise: Floats  # for each case, the standard error of log(seconds) within a ratio


def student(degrees: int) -> float:
    """The factor from a standard error to half of a 95% interval."""
    return float(stdtrit(degrees, 0.975))


def midmean(values: Floats) -> Floats:
    """The mean of the middle half of each column: as robust as a median here, and steadier."""
    left_out = (len(values) + 1) // 4
    return np.asarray(np.sort(values, axis=0)[left_out : len(values) - left_out].mean(axis=0))


def fit(times: Floats) -> Fit:
    """Tukey's polish of the logarithms, for an array of shape (rounds, cases)."""
    logs = np.log(times)
    costs = midmean(logs)
    for _ in range(3):
        paces = midmean((logs - costs).T)
        costs = midmean(logs - paces[:, None])
    pace = np.exp(paces - np.median(paces))
    # A pair's variance is the sum of its two cases', and each case gets half of its average one.
    shares = (pair_errors(times) ** 2).sum(axis=0) / max(times.shape[1] - 1, 1) / 2
    return Fit(midmean(times / pace[:, None]), pace, np.sqrt(shares))


def pair_errors(times: Floats) -> Floats:
    """The standard error of the log ratio of every two cases; NaN after one round."""
    rounds, cases = times.shape
    if rounds < 2:
        return np.full((cases, cases), np.nan)
    ratios = np.log(times[:, :, None] / times[:, None, :])
    deviations = ratios - np.median(ratios, axis=0)
    # An interruption does not move a midmean, so it must not count in full here either.
    limit = 3 * _MAD_TO_DEVIATION * np.median(np.abs(deviations), axis=0)
    spread = np.clip(deviations, -limit, limit).std(axis=0, ddof=1)
    return np.asarray(_MIDMEAN_OVER_MEAN * spread / np.sqrt(rounds))


def widest_interval(times: Floats) -> float:
    """Half the width of the least certain ratio's 95% interval, in logarithms."""
    return student(len(times) - 1) * float(pair_errors(times).max())
