"""Whether a conclusion rests on the memory that the noise was assumed to have."""

from collections.abc import Callable

from trendsk.bootstrap.base import Bootstrap
from trendsk.bootstrap.noise.priors import Memory
from trendsk.bootstrap.noise.scheme import NoiseModelBootstrap

_ALPHA = 0.05


def with_memory(scheme: Bootstrap, memory: Memory) -> NoiseModelBootstrap:
    """The noise model `scheme`, under another assumption."""
    return NoiseModelBootstrap(**scheme.get_params(deep=False) | {"memory": memory})


def reversals(
    scheme: Bootstrap, pvalue: float, pvalue_under: Callable[[Memory], float]
) -> dict[Memory, float]:
    """The p-value under another memory, if that would reverse the verdict at 5%."""
    is_significant = pvalue <= _ALPHA
    other: Memory = "long" if is_significant else "short"
    if not isinstance(scheme, NoiseModelBootstrap):
        return {}
    if scheme.reference is not None or scheme.memory == other:
        return {}
    its_pvalue = pvalue_under(other)
    return {} if (its_pvalue <= _ALPHA) == is_significant else {other: its_pvalue}
