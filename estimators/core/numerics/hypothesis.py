"""The outcome of a test, and its p-value under each usual reference distribution."""

from dataclasses import dataclass

from scipy import special


@dataclass(frozen=True)
class HypothesisTest:
    """A `statistic` with its degrees of freedom `df`, its `pvalue` and its `distribution`."""

    statistic: float
    df: float | tuple[float, float] | None
    pvalue: float
    distribution: str

    @classmethod
    def chi2(cls, statistic: float, df: float) -> "HypothesisTest":
        return cls(float(statistic), df, float(special.chdtrc(df, max(statistic, 0))), "chi2")

    @classmethod
    def f(cls, statistic: float, df1: float, df2: float) -> "HypothesisTest":
        pvalue = special.fdtrc(df1, df2, max(statistic, 0))
        return cls(float(statistic), (df1, df2), float(pvalue), "F")

    @classmethod
    def t(cls, statistic: float, df: float | None = None) -> "HypothesisTest":
        """Two-sided, against Student's t or, without degrees of freedom, the normal."""
        tail = special.ndtr(-abs(statistic)) if df is None else special.stdtr(df, -abs(statistic))
        return cls(float(statistic), df, 2 * float(tail), "z" if df is None else "t")

    def __str__(self) -> str:
        numbers = self.df if isinstance(self.df, tuple) else () if self.df is None else (self.df,)
        df = f"({', '.join(f'{number:g}' for number in numbers)})" if numbers else ""
        return f"{self.distribution}{df} = {self.statistic:.4g}, p = {self.pvalue:.4f}"
