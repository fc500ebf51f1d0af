"""Measured time-to-solution (Eq. 52). The paper's estimate (Eq. 53) is in `metrics`."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import betaincinv

#: Objectives this close, relatively, are equal: sums in another order round differently.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Target:
    value: float
    sense: str
    #: "optimum", "best known" or "best found", with the gap if there is one.
    label: str
    slack: float

    def hits(self, trials: pd.DataFrame) -> pd.Series:
        shortfall = (trials.objective - self.value) * (-1 if self.sense == "max" else 1)
        return (trials.status == "ok") & (shortfall <= self.slack)


def target_of(trials: pd.DataFrame, gap: float = 0.0) -> Target | None:
    """The target for all trials of one instance, or None if none of them finished."""
    done = trials[trials.status == "ok"]
    if done.empty:
        return None
    first = done.iloc[0]
    if math.isnan(first.best):
        value = done.objective.max() if first.sense == "max" else done.objective.min()
        label, tolerance = "best found", 0.0
    else:
        value, tolerance = first.best, first.tolerance
        label = "optimum" if first.proven else "best known"
    slack = tolerance + abs(value) * (gap + ROUNDING * (value != round(value)))
    return Target(value, first.sense, f"{gap * 100:g}% from {label}" if gap else label, slack)


def tts99(seconds: float, rate: float) -> float:
    """The time to succeed at least once with probability 0.99. It is never under one run."""
    if rate <= 0:
        return math.inf
    return seconds * (1.0 if rate >= 0.99 else math.log(0.01) / math.log1p(-rate))


def rate_interval(hits: int, runs: int, level: float = 0.95) -> tuple[float, float]:
    """The exact (Clopper-Pearson) interval of a success rate."""
    tail = (1 - level) / 2
    low = betaincinv(hits, runs - hits + 1, tail) if hits else 0.0
    high = betaincinv(hits + 1, runs - hits, 1 - tail) if hits < runs else 1.0
    return float(low), float(high)


@dataclass(frozen=True)
class Estimate:
    """TTS99 and its interval. With no hits only `low` is finite."""

    runs: int
    hits: int
    seconds: float
    value: float
    low: float
    high: float

    @property
    def or_bound(self) -> float:
        return self.value if self.hits else self.low


def estimate(
    trials: pd.DataFrame, target: Target | None, clock: str = "total_s", level: float = 0.95
) -> Estimate | None:
    """TTS99 of one solver at one effort. A failed run is a miss, and a time-out costs its time."""
    ran = trials[~trials.status.isin(["skipped", "pending"])]
    seconds = ran[clock].mask(ran.status == "timeout", ran.total_s).mean()
    if ran.empty or np.isnan(seconds) or ran[clock][ran.status == "ok"].isna().any():
        return None
    hits = int(target.hits(ran).sum()) if target else 0
    low, high = rate_interval(hits, len(ran), level)
    times = (tts99(seconds, rate) for rate in (hits / len(ran), high, low))
    return Estimate(len(ran), hits, float(seconds), *times)
