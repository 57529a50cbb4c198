"""Binary choice (Sun, chapter 4)."""

from ..core.likelihood_tests import likelihood_ratio_test
from .conditional_logit import ConditionalLogit
from .probit import Logit, Probit

__all__ = ["ConditionalLogit", "Logit", "Probit", "likelihood_ratio_test"]
