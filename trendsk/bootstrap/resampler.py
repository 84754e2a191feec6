"""One scheme at work on one fit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from sklearn.base import clone

from trendsk.bootstrap.base import Bootstrap, Draw, Residuals, Sampler, check_scheme
from trendsk.bootstrap.batches import Plan, batch_width, check_memory, in_threads
from trendsk.bootstrap.block import BlockBootstrap
from trendsk.bootstrap.noise_model import NoiseModelBootstrap
from trendsk.bootstrap.sieve import SieveBootstrap
from trendsk.bootstrap.wild import AWB, DWB, MAWB
from trendsk.data.problems import warn
from trendsk.numerics.arrays import Floats, floats

SCHEMES: dict[str, type[Bootstrap]] = {
    "noise_model": NoiseModelBootstrap,
    "awb": AWB,
    "dwb": DWB,
    "mawb": MAWB,
    "sieve": SieveBootstrap,
    "block": BlockBootstrap,
}
_PASS = 32
"""A pass over one row of a draw takes about as long as this many terms of a matrix product."""


def resolve_bootstrap(bootstrap: Bootstrap | str | None) -> Bootstrap:
    """The parameter `bootstrap` as a checked scheme of our own, safe from later changes."""
    if bootstrap is None:
        return NoiseModelBootstrap()
    if isinstance(bootstrap, str) and bootstrap.lower() in SCHEMES:
        return SCHEMES[bootstrap.lower()]()
    if not isinstance(bootstrap, Bootstrap):
        raise ValueError(
            "bootstrap must be None, a Bootstrap object such as AWB(), or one of "
            f"{', '.join(map(repr, SCHEMES))}; got {bootstrap!r}."
        )
    check_scheme(bootstrap)
    copy: Bootstrap = clone(bootstrap)
    return copy


class Resampler:
    """Draws errors like `residuals`, the same ones each time. The scheme is set up on first use."""

    def __init__(
        self, scheme: Bootstrap, residuals: Residuals, plan: Plan, *, warns: bool = True
    ) -> None:
        self.scheme, self.residuals, self.plan, self._warns = scheme, residuals, plan, warns
        self._sampler: Sampler | None = None

    def __getstate__(self) -> dict[str, object]:
        return {**self.__dict__, "_sampler": None}  # Closures do not pickle; it is rebuilt.

    @property
    def sampler(self) -> Sampler:
        return self._sampler or self.prepare()

    def prepare(self) -> Sampler:
        """Set the scheme up now, and raise its warnings."""
        draw = self.scheme.sampler(self.residuals)
        self._sampler = draw if isinstance(draw, Sampler) else self._guarded(draw)
        for caution in self._sampler.cautions if self._warns else ():
            warn(caution)
        return self._sampler

    def map(self, function: Callable[[Floats], Floats], n_rows: int) -> Floats:
        """Apply `function` to every batch of errors, and join the results: `n_rows` × resample.

        A batch is time × resample, and `function` may overwrite it.
        """
        sampler = self.sampler
        return self.plan.run(
            lambda rng, size: function(sampler(rng, size)), len(self.residuals), n_rows
        )

    def map_linear(self, function: Callable[[Floats], Floats], n_rows: int) -> Floats:
        """As `map`, for a linear `function`.

        If the errors have a basis of fewer columns than there are resamples, only that is mapped.
        """
        sampler, plan, n = self.sampler, self.plan, len(self.residuals)
        count = plan.n_resamples if sampler.basis is None else sampler.basis.shape[1]
        if sampler.basis is None or count >= plan.n_resamples or n_rows * count > _PASS * n:
            return self.map(function, n_rows)
        columns, width = sampler.basis.tocsc(), batch_width(n)

        def respond(start: int) -> Floats:
            return function(columns[:, start : start + width].toarray(order="C"))

        starts = range(0, count, width)
        responses = in_threads(respond, starts, plan.n_jobs, plan.progress, "Resampling")
        weights = replace(plan, n_jobs=1, progress=False).run(sampler.draw, n, count)
        check_memory(n_rows, plan.n_resamples)
        return np.hstack(list(responses)) @ weights

    def probe(self, function: Callable[[Floats], Floats], n_rows: int) -> Floats:
        """As `map`, on a few resamples whose seed is fixed: what they calibrate is not random."""
        plan, sampler = Plan(n_resamples=64, seed=0, n_jobs=self.plan.n_jobs), self.sampler
        return plan.run(lambda rng, size: function(sampler(rng, size)), len(self.residuals), n_rows)

    def _guarded(self, draw: Draw) -> Sampler:
        """A user's draw function, checked, since compiled loops would trust it blindly."""
        name, n = type(self.scheme).__name__, len(self.residuals)
        if not callable(draw):
            raise TypeError(f"{name}.sampler must return a function draw(rng, size).")

        def checked(rng: np.random.Generator, size: int) -> Floats:
            errors = floats(np.array(draw(rng, size)))
            if errors.shape != (n, size) or not np.isfinite(errors).all():
                raise ValueError(
                    f"bootstrap: {name}'s draw(rng, size) must return finite numbers of shape "
                    f"(len(residuals), size) = {(n, size)}; got shape {errors.shape}."
                )
            return errors

        return Sampler(checked, repr(self.scheme))
