"""Whether a conclusion rests on the memory that the noise was assumed to have."""

from collections.abc import Callable

from trendsk.bootstrap.base import Bootstrap
from trendsk.bootstrap.noise.priors import Memory
from trendsk.bootstrap.noise.scheme import NoiseModelBootstrap

_ALPHA = 0.05


def with_memory(scheme: Bootstrap, memory: Memory) -> NoiseModelBootstrap:
    """The noise model `scheme`, under another assumption."""
    return NoiseModelBootstrap(**scheme.get_params(deep=False) | {"memory": memory})


def memory_notes(
    scheme: Bootstrap, finding: str, pvalue: float, pvalue_under: Callable[[Memory], float]
) -> list[str]:
    """One sentence, if another memory would reverse the verdict on `finding` at 5%."""
    is_significant = pvalue <= _ALPHA
    other: Memory = "long" if is_significant else "short"
    if not isinstance(scheme, NoiseModelBootstrap):
        return []
    if scheme.reference is not None or scheme.memory == other:
        return []
    its_pvalue = pvalue_under(other)
    if (its_pvalue <= _ALPHA) == is_significant:
        return []
    verdict = "would not be significant" if is_significant else "would be significant"
    figure = "p < 0.001" if its_pvalue < 0.001 else f"p = {its_pvalue:.3f}"
    return [
        f"This depends on the memory assumed for the noise: {finding[0].lower()}{finding[1:]} "
        f"{verdict} with memory='{other}' ({figure})."
    ]
