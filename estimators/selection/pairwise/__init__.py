"""Pairwise differencing under sample selection (Jochmans), and its semiparametric first stages."""

from .cross_section import PairwiseGMM
from .maximum_score import PanelSmoothedMaximumScore, SmoothedMaximumScore
from .panel import PanelPairwiseGMM
from .rank_correlation import MaximumRankCorrelation

__all__ = [
    "MaximumRankCorrelation",
    "PairwiseGMM",
    "PanelPairwiseGMM",
    "PanelSmoothedMaximumScore",
    "SmoothedMaximumScore",
]
