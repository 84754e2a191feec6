"""Fit the noise model's priors to climate models' runs and to simulated noise.

    python -m tests.benchmarks.priors [--hold-out] [--write] [--seed N]

Each record's likelihood is computed once. A prior is then judged by the intervals that it gives for
the slope, and by the bands for a kernel trend: by their mean log width, with penalties where their
misses or widths pass the limits below. `--hold-out` refits without each family of models in turn,
and judges that family by the result. It needs TRENDSK_DATA.
"""

import argparse
import json
import zlib
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special, stats

import trendsk as ts
from tests.benchmarks.designs import Design
from tests.benchmarks.harness import ROOT, markdown
from tests.benchmarks.runs import ENSEMBLES, FAMILIES, Control, Member
from trendsk.bootstrap.base import Removed, Residuals
from trendsk.bootstrap.noise.priors import WEIGHTS, base_log_odds, features
from trendsk.bootstrap.noise.scheme import fit_noise
from trendsk.data.inputs import read_inputs
from trendsk.data.regressors import choose_regressors
from trendsk.inference.smoothing import Smoothing

SEED = 14
RIDGE, FIT_WEIGHT, PENALTY = 0.01, 0.05, 0.03
"""Beside the mean log width: on the squared weights, the log-likelihood, and passed limits."""
MULTIPLES = np.array([0.75, 1.1, 1.6, 2.5])
"""Widths are interpolated from the chances of errors this many times the oracle's half-width."""
BANDWIDTH = 0.15
"""Typical of those that `KernelTrend` chooses."""


@dataclass(frozen=True)
class Goal:
    """The range of misses in percent, and the most for the median width ÷ the oracle's."""

    design: object
    misses: tuple = (1, 6.5)
    width: float = np.inf
    count: int = 150
    is_band: bool = False


def slope(noise, n, *args, **kwargs):
    sampling = "monthly" if noise in ("ENSO", "yearly echo") else "complete"
    return Goal(Design("flat", noise, n, sampling), *args, **kwargs)


def band(design, most_misses, count=100, width=np.inf):
    return Goal(design, (0, most_misses), width, count, is_band=True)


YEARS = 30, 60, 150
SHORT_SLOPES = [
    slope("white", 500, count=80),
    slope("AR 0.5", 30, count=200),
    slope("AR 0.5", 60, count=200),
    slope("AR 0.5", 200),
    slope("AR 0.5", 1000, count=60),
    slope("AR 0.8", 150),
    slope("AR -0.5", 200, count=50),
    slope("MA 0.5", 200, count=50),
    slope("AR(2)", 300, count=50),
    slope("ENSO", 480, count=50),
    slope("yearly echo", 360, count=60),
]
SHORT_BANDS = [
    Design("transition", "white", 60),
    Design("flat", "white", 200),
    Design("linear", "AR 0.5", 60),
    Design("sine", "AR 0.5", 120),
    Design("transition", "AR 0.5", 300),
    Design("linear", "AR 0.8", 200),
    Design("sine", "AR(2)", 300),
    Design("linear", "yearly echo", 240, "monthly"),
]
SLOW_BANDS = [Design("linear", "two scales", 300), Design("sine", "long memory", 500)]
MEMBERS = [Member(name, 1880 if "mpi" in name else 1950) for name in ENSEMBLES]
GOALS = {
    ("fixed", "auto"): [
        slope("white", 12, (0, 6.5), 1.56),
        slope("white", 20, (0, 6.5), 1.36),
        slope("white", 30, (1.5, 6.5), 1.28, 400),
        slope("white", 60, (1.5, 6.5), 1.31, 400),
        slope("white", 150, (1.5, 6.5), 1.21, 300),
        *SHORT_SLOPES,
        *(Goal(Control("tas", years), (0, 4), count=1200) for years in YEARS),
        *(Goal(Control("rsut", years), (0, 7), count=400) for years in YEARS),
        *(Goal(Control("toa", years), (0, 8), count=80) for years in YEARS),
        *(Goal(Control("monthly_ts", years), (0, 8), count=100) for years in YEARS[:2]),
        slope("two scales", 300, (0, 9), count=80),
        slope("long memory", 500, (0, 9), count=80),
        slope("flicker", 1000, (0, 12), count=50),
    ],
    ("fixed", "short"): [
        slope("white", 30, (2, 6.5), 1.2, 300),
        slope("white", 60, (2, 6.5), 1.05, 300),
        slope("white", 150, (2, 6.5), 1.05, 200),
        *SHORT_SLOPES,
    ],
    ("fixed", "long"): [
        *(
            Goal(Control(name, years), (0, 5), count=400)
            for name in ("tas", "rsut")
            for years in YEARS
        ),
        Goal(Control("monthly_ts", 30), (0, 6), count=60),
        slope("two scales", 300, (0, 6), count=80),
        slope("long memory", 500, (0, 6), count=80),
        slope("flicker", 100, (0, 6)),
        slope("flicker", 1000, (0, 6), count=80),
    ],
    ("smooth", "short"): [band(design, 5, 150) for design in SHORT_BANDS],
    ("smooth", "auto"): [
        *(band(Control(name, years), 15, 200) for name in ("tas", "rsut") for years in YEARS[1:]),
        band(SLOW_BANDS[0], 4, 200),
        band(SLOW_BANDS[1], 11),
        *(band(design, 7, 50, width=1.4) for design in SHORT_BANDS),
        band(Design("transition", "AR 0.5", 200, variance="paper's"), 7, 50, width=1.4),
        *(band(design, 7, 80) for design in MEMBERS),
        band(Design("bump", "AR 0.5", 300), 100, 50, width=1.4),
    ],
    ("smooth", "long"): [
        *(band(Control(name, years), 6, 200) for name in ("tas", "rsut") for years in YEARS[1:]),
        *(band(design, 6) for design in [*SLOW_BANDS, Design("sine", "flicker", 300)]),
        *(band(design, 6, 30) for design in MEMBERS[::3]),
    ],
}


def slope_errors(record, regressors, values):
    """The functional for the slope, the noise model, and the chance that it passes a bound."""
    design = np.column_stack([record.fraction(record.time), regressors.observed])
    terms = np.column_stack([np.ones(len(record)), design])
    inverse, removed = np.linalg.pinv(terms), Removed(design, period=regressors.season.period)
    residuals = Residuals(values - terms @ (inverse @ values), record, removed)
    model = fit_noise(ts.NoiseModelBootstrap(), residuals)
    scales, knots = model.scales(inverse[1]), np.sinh(np.linspace(0, 7, 2000))
    pvalues = 2 * stats.t.sf(knots, model.likelihood.freedom.mean())
    return inverse[1:2], [model], lambda bounds: np.interp(bounds / scales, knots, pvalues)


def band_errors(record, regressors, values):
    """Likewise for the largest standardised error of a kernel trend, by Rice's formula."""
    n = len(record)
    fit, pilot = (
        Smoothing("epanechnikov", 1, bandwidth).at(record, record.time)(np.eye(n))
        for bandwidth in (BANDWIDTH, 0.5 * BANDWIDTH ** (5 / 9))
    )
    rows = fit + pilot - fit @ pilot
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    removed = Removed(regressors.observed, np.zeros(n), np.inf)
    models = [fit_noise(ts.NoiseModelBootstrap(), Residuals(v, record, removed)) for v in values.T]
    scales, changes = (
        np.vstack([sum(model.scales(f[n * k // 16]) for k in (1, 6)) / 2 for model in models])
        for f in (rows, np.diff(rows, axis=0))
    )
    freedom = np.mean([model.likelihood.freedom for model in models])

    def chances(bounds):
        ratios = bounds / scales
        crossings = n * changes / scales / np.pi * (1 + ratios**2 / freedom) ** ((1 - freedom) / 2)
        return 1 - special.erf(ratios / np.sqrt(2)) * np.exp(-crossings)

    return rows, models, chances


class Group:
    """The records of one goal, as arrays of record × candidate that no prior changes."""

    def __init__(self, goal, memory, given, seed):
        rng = np.random.default_rng([seed, zlib.crc32(repr(goal.design.labels()).encode())])
        samples = [goal.design.sample(rng) for _ in range(goal.count)]
        record = read_inputs(samples[0].time, samples[0].values).record()
        values = np.column_stack([sample.values for sample in samples])
        measure = band_errors if goal.is_band else slope_errors
        rows, models, chances = measure(record, choose_regressors(record, "auto"), values)

        candidates = models[0].candidates
        table = features(candidates, models[0].limits.span)
        self.base = base_log_odds(candidates, memory)
        self.base += sum(weight * table.pop(name) for name, weight in given.items())
        self.goal, self.names = goal, list(table)
        self.features = np.column_stack(list(table.values()))
        self.families = np.array([getattr(sample, "family", "") for sample in samples])

        truths = np.column_stack([sample.truth(sample.time) for sample in samples])
        errors = np.abs(rows @ (values - truths)).max(axis=0)
        self.is_simulated = samples[0].noise is not None
        if self.is_simulated:
            noise = (samples[0].noise(rng, 500) for _ in range(2 + 3000 // len(record)))
            known = np.concatenate([np.abs(rows @ batch).max(axis=0) for batch in noise])
        oracle = np.quantile(known if self.is_simulated else errors, 0.95)
        parts = [chances(errors[:, None]), *(chances(m * oracle) for m in MULTIPLES)]
        logs = np.vstack([model.likelihood.logs for model in models])
        likelihoods = special.softmax(np.where(np.isfinite(self.base), logs, -np.inf), axis=1)
        self.parts = (likelihoods * np.array([np.ones_like(logs), *parts])).astype(np.float32)
        self.parts[self.parts < 1e-20] = 0  # Subnormal numbers are slow.

    def posterior(self, weights, step=0.0):
        """Each record's evidence, p-value and width: at `weights`, and a `step` beyond in each."""
        prior = special.softmax(self.base + self.features @ weights)
        slopes = prior[:, None] * (self.features - prior @ self.features)
        sums = (self.parts @ np.column_stack([prior, slopes]).astype(np.float32)).astype(float)
        sums[..., 1:] = sums[..., :1] + step * sums[..., 1:]
        chances = (sums[1:] / sums[0]).clip(1e-12, 0.999)
        # The log width is the log multiple at which the chance is 5%: add up the steps until then.
        heights = np.log(special.ndtri(chances[1:] / 2) / -1.96)
        shares = -heights[:-1] / np.diff(heights, axis=0).clip(1e-3)
        shares = shares.clip([[[-2]], [[0]], [[0]]], [[[1]], [[1]], [[2]]])
        widths = MULTIPLES[0] * np.exp(np.tensordot(np.diff(np.log(MULTIPLES)), shares, 1))
        return sums[0], chances[0], widths

    def misses(self, pvalues, widths):
        """In percent, and smooth in the prior. A slope's follow more exactly from its widths."""
        if self.is_simulated and not self.goal.is_band:
            return 100 * np.mean(2 * special.ndtr(-1.96 * widths), axis=0)
        return 100 * np.mean(special.expit(8 * np.log(0.05 / pvalues)), axis=0)

    def loss(self, weights, step, held_out):
        is_used = self.families != held_out
        evidence, pvalues, widths = (part[is_used] for part in self.posterior(weights, step))
        misses, (fewest, most) = self.misses(pvalues, widths), self.goal.misses
        middle = np.sort(np.log(widths), axis=0)[len(widths) * 2 // 5 : len(widths) * 3 // 5]
        excess = 100 * (middle.mean(axis=0) - np.log(self.goal.width))
        passed = np.array(
            [misses - most, fewest - misses, excess * (0.2 if self.goal.is_band else 1)]
        ).clip(0)
        score = np.log(widths).mean(axis=0) - FIT_WEIGHT * np.log(evidence).mean(axis=0)
        return score + PENALTY * np.sum(passed**2, axis=0)


def fit(groups, start, held_out=None):
    def loss(weights, step=1e-5):
        losses = sum(group.loss(weights, step, held_out) for group in groups)
        gradient = (losses[1:] - losses[0]) / step + 2 * RIDGE * weights
        return losses[0] + RIDGE * weights @ weights, gradient

    options = {"maxiter": 100, "gtol": 2e-3}
    return optimize.minimize(loss, start, jac=True, method="BFGS", options=options).x


def report(groups, weights, hold_out):
    families = FAMILIES if hold_out and any(group.families.any() for group in groups) else ()
    refits = {family: fit(groups, weights, family) for family in families}
    rows = []
    for group in groups:
        _, pvalues, widths = (part[:, 0] for part in group.posterior(weights))
        row = {
            "Of": "band" if group.goal.is_band else "slope",
            "Design": ", ".join(group.goal.design.labels().values()),
            "Misses": f"{group.misses(pvalues, widths):.1f}",
            "Width: median, mean": f"{np.median(widths):.2f}, {widths.mean():.2f}",
        }
        if refits and all(group.families):
            unseen = [group.posterior(w)[1][group.families == of, 0] for of, w in refits.items()]
            row["Misses, family held out"] = f"{group.misses(np.concatenate(unseen), None):.1f}"
        rows.append(row)
    return markdown(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--hold-out", action="store_true", help="judge unseen families of models")
    parser.add_argument("--write", action="store_true", help="replace the package's priors")
    parser.add_argument("--match", default="", help='only the priors such as "smooth auto"')
    options = parser.parse_args()
    for (trend, memory), goals in GOALS.items():
        if options.match not in f"{trend} {memory}":
            continue
        # Beside a smooth trend, the fast part keeps the prior that suits short memory. Left free,
        # it learns to mimic a slow part, which widens the bands of plainly short noise.
        given = WEIGHTS[trend]["short"] if trend == "smooth" and memory != "short" else {}
        groups = [Group(goal, memory, given, options.seed) for goal in goals]
        weights = fit(groups, np.zeros(len(groups[0].names))).round(2)
        named = zip(groups[0].names, weights.tolist(), strict=True)
        WEIGHTS[trend][memory] = given | {name: weight for name, weight in named if weight}
        table = report(groups, weights, options.hold_out and memory == "auto")
        print(f"\n## {trend} {memory}\n\n{table}\n\n{WEIGHTS[trend][memory]}", flush=True)
    if options.write:
        text = json.dumps(WEIGHTS, indent=2) + "\n"
        (ROOT / "trendsk/bootstrap/noise/priors.json").write_text(text, "utf-8")


if __name__ == "__main__":
    main()
