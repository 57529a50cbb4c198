"""Fill in the `${...}` of a study's settings."""

from collections.abc import Mapping
from typing import Any

from ..errors import StudyError
from ..store.plan import Settings
from .identity import describe


def resolve(node: Any, context: Settings) -> Any:
    """Fill in ${...}. An estimator can refer to any of the design's settings, defaults too."""
    if isinstance(node, Mapping):
        return {key: resolve(value, context) for key, value in node.items()}
    if isinstance(node, list):
        return [resolve(value, context) for value in node]
    if not isinstance(node, str) or "${" not in node:
        return node
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    try:
        value = OmegaConf.create(describe(context) | {"_value": node})["_value"]
        return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value
    except (OmegaConfBaseException, RecursionError) as error:
        raise StudyError(f"Cannot resolve '{node}': {str(error).splitlines()[0]}") from None
