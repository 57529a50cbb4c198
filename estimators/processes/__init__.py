"""A fitted model as a process that makes new outcomes for the same regressors.

`microcarlo check` names `fitted_process` as a `_target_`. This package is not public.
"""

from .fitted import fitted_process

__all__ = ["fitted_process"]
