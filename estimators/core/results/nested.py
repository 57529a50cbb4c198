"""The likelihood-ratio test between two fits."""

from ..errors import SpecificationError
from ..inference.likelihood_tests import NEEDS_TRUE_LIKELIHOOD
from ..numerics.hypothesis import HypothesisTest
from .result import Result


def likelihood_ratio_test(unrestricted: Result, restricted: Result) -> HypothesisTest:
    """Test a `restricted` maximum-likelihood fit, nested in an `unrestricted` one of the same rows.

    >>> import numpy as np
    >>> from microcarlo.dgp import BinaryChoice
    >>> from microcarlo.estimators import Probit
    >>> data = BinaryChoice().draw(np.random.default_rng(1))
    >>> likelihood_ratio_test(Probit("y ~ x + z").fit(data), Probit("y ~ x").fit(data)).df
    1
    """
    for fit in (unrestricted, restricted):
        if "loglik" not in fit.stats:
            raise SpecificationError(f"{fit.estimator} has no likelihood to compare.")
        if fit.cov_type.startswith(("robust", "cluster")):
            raise SpecificationError(f"No likelihood-ratio test. {NEEDS_TRUE_LIKELIHOOD}")
    if (unrestricted.nobs, unrestricted.outcome) != (restricted.nobs, restricted.outcome):
        raise SpecificationError(
            f"The fits must share their rows and outcome, but one has {unrestricted.nobs} of "
            f"'{unrestricted.outcome}' and the other {restricted.nobs} of '{restricted.outcome}'."
        )
    ours, theirs = unrestricted.fingerprint, restricted.fingerprint
    if ours and theirs and (cause := ours.difference(theirs)):
        raise SpecificationError(
            f"The fits must share their rows. Each has {restricted.nobs}, but {cause}. Fit both "
            "to the rows that are complete for the larger model."
        )
    count = len(unrestricted.names) - len(restricted.names)
    statistic = 2 * (unrestricted.stats["loglik"] - restricted.stats["loglik"])
    if count < 1 or statistic < -1e-6:
        raise SpecificationError(
            "The second fit is not nested in the first: it must have fewer parameters and a "
            "likelihood that is no higher."
        )
    return HypothesisTest.chi2(statistic, count)
