import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_fprime, approx_hess
from support.conformance import Case, Conformance, over
from support.derivatives import assert_derivatives

from microcarlo.dgp import DynamicPanel
from microcarlo.estimators import (
    DataError,
    DynamicPanelML,
    EstimationWarning,
    IdentificationError,
    SpecificationError,
)
from microcarlo.estimators.core.numerics.groups import Groups
from microcarlo.estimators.dynamic.error_components import Conditional, Joint

PANEL = {"entity": "id", "time": "t"}
MODEL = "y ~ lag(y) + x"
DESIGN = DynamicPanel(n=150, t=3, beta=1.0, start="correlated")


@over(
    [
        Case(DynamicPanelML(MODEL, **PANEL, initial="x"), DESIGN),
        Case(DynamicPanelML(MODEL, **PANEL, likelihood="conditional", cov="robust"), DESIGN),
    ]
)
class TestConformance(Conformance):
    pass


@pytest.fixture
def data():
    return pd.DataFrame(DESIGN.draw(np.random.default_rng(2)))


def test_derivatives():
    rng = np.random.default_rng(3)
    entities = Groups.of(np.arange(20).repeat(np.arange(20) % 4 + 1))
    y, x = rng.standard_normal(50), rng.standard_normal((50, 2))
    assert_derivatives(Conditional(y, x, entities), [0.3, -0.2, 0.7, 1.2])
    joint = Joint(y, x, rng.standard_normal(20), rng.standard_normal((20, 2)), entities)
    assert_derivatives(joint, [0.3, -0.2, 0.5, 0.4, -0.6, 0.7, 1.2, 0.8])


def test_full_likelihood_is_the_normal_density_of_the_structural_model(data):
    y, x = (data[name].to_numpy().reshape(-1, 4) for name in "yx")

    def loglik(p):
        mu, gamma, beta, delta_0, delta_x, sigma_e, sigma_u, delta_1, sigma_v = p
        later = y[:, 1:] - mu - gamma * y[:, :-1] - beta * x[:, 1:]
        errors = np.column_stack([y[:, 0] - delta_0 - delta_x * x[:, 0], later])
        loading = sigma_u * np.array([delta_1, 1, 1, 1])
        cov = np.outer(loading, loading) + np.diag([sigma_v, sigma_e, sigma_e, sigma_e]) ** 2
        return stats.multivariate_normal(cov=cov).logpdf(errors).sum()

    best = optimize.minimize(lambda p: -loglik(p), [0, 0.5, 1, 0, 0, 1, 1, 1, 1], jac="3-point").x
    fit = DynamicPanelML(MODEL, **PANEL, initial="x").fit(data)
    names = ["Intercept", "lag(y)", "x", "initial:Intercept", "initial:x", "sigma_e", "sigma_u"]
    np.testing.assert_allclose(fit.params[names], best[:7], atol=1e-5)
    assert fit.stats["loglik"] == pytest.approx(loglik(best))
    assert np.abs(approx_fprime(best, loglik, centered=True)).max() < 1e-3
    errors = np.sqrt(np.linalg.inv(-approx_hess(best, loglik)).diagonal())
    np.testing.assert_allclose(fit.std_errors[names], errors[:7], rtol=1e-3)


def test_conditional_likelihood_is_a_mixed_model_on_each_first_unbroken_run(data):
    data = data[(data["id"] % 5 > 0) | (data["t"] > 0)]  # some enter late
    data = data.assign(z=np.cos(data["id"]))
    after_gap = data[data["id"] % 3 == 0].assign(t=lambda d: d["t"] + 6)
    settings = {"likelihood": "conditional", "initial": ["x", "z"]}
    fit = DynamicPanelML(f"{MODEL} + z", **PANEL, **settings).fit(pd.concat([data, after_gap]))

    by_id = data.groupby("id")
    rows = data.assign(lag=by_id["y"].shift(), y0=by_id["y"].transform("first"))
    rows = rows.assign(x0=by_id["x"].transform("first")).dropna()
    mixed = smf.mixedlm("y ~ lag + x + y0 + x0 + z", rows, groups="id").fit(reml=False, gtol=1e-9)
    names = ["effect:Intercept", "lag(y)", "x", "effect:initial", "effect:x", "effect:z"]
    np.testing.assert_allclose(fit.params[names], mixed.fe_params, atol=1e-5)
    assert (fit.stats["loglik"], fit.nobs) == pytest.approx((mixed.llf, len(rows)))
    assert "140 rows that follow a gap" in fit.notes[0]


def test_with_only_an_intercept_in_the_first_period_both_likelihoods_give_the_same_slopes(data):
    full, conditional = (
        DynamicPanelML(MODEL, **PANEL, likelihood=kind).fit(data).tidy().loc[["lag(y)", "x"]]
        for kind in ("full", "conditional")
    )
    pd.testing.assert_frame_equal(full, conditional)


def test_an_entity_without_its_initial_terms_is_dropped_and_counted(data):
    holed = data.assign(x=data["x"].mask((data["id"] == 1) & (data["t"] == 0)))
    estimator = DynamicPanelML(MODEL, **PANEL, initial="x")
    fit, without = estimator.fit(holed), estimator.fit(data[data["id"] > 1])
    np.testing.assert_allclose(fit.values, without.values)
    assert fit.dropped == without.dropped + 4


def test_a_variance_at_zero_is_a_warning():
    # Negatively correlated errors put the maximum on the boundary.
    design = DynamicPanel(n=2000, gamma=0, sigma_u=0, ma=-0.8)
    with pytest.warns(EstimationWarning, match="'effect:sigma' is estimated at zero"):
        DynamicPanelML("y ~ lag(y)", **PANEL).fit(design.draw(np.random.default_rng(1)))


@pytest.mark.parametrize(
    ("formula", "change", "error", "message"),
    [
        ("y ~ x", None, SpecificationError, r"must have lag\(y\)"),
        ("y ~ lag(y) + lag(y, 2)", None, SpecificationError, "no other term"),
        (MODEL, lambda d: d[d.t < 2], DataError, "Too few periods"),
        (MODEL, lambda d: d.assign(y=d.y * (d.t > 0)), IdentificationError, "'y' does not vary"),
        (f"{MODEL} + z", lambda d: d.assign(z=-d.x), IdentificationError, "'z' is collinear"),
    ],
)
def test_a_mistake_names_its_variable(data, formula, change, error, message):
    with pytest.raises(error, match=message):
        DynamicPanelML(formula, **PANEL).fit(change(data))
