"""Fit the noise model's prior to climate models' runs and to simulated noise.

    python -m tests.benchmarks.priors [--hold-out] [--seed N]

Each record's likelihood is computed once. The prior then maximises the records' evidence, with a
penalty wherever the errors or the widths of its intervals pass the limits below. It prints the
weights for trendsk/noise/prior.py. `--hold-out` refits without each family of models in turn, and
publishes how that family fares under the result. It needs TRENDSK_DATA.
"""

import argparse
import zlib
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from tests.benchmarks.designs import Design
from tests.benchmarks.harness import markdown, publish
from tests.benchmarks.runs import FAMILIES, Control, Member
from trendsk.data.inputs import read_inputs
from trendsk.inference.smoothing import Smoothing
from trendsk.noise import prior
from trendsk.noise.fitting import Assumptions, fit_noise

SEED = 14
RIDGE, EVIDENCE_WEIGHT = 0.003, 0.05
TABLE_DENSITY = 40
BANDWIDTH = 0.13
"""Typical of those that `KernelTrend` chooses."""
BAND_ALPHA = 0.01
"""A simultaneous 95% band is about as wide as pointwise ones of this size."""


@dataclass(frozen=True)
class Goal:
    """At most so many `misses`, in percent; or a median half-width of at most so many oracle's."""

    statistic: str
    misses: float = 50
    width: float = 0
    alpha: float = 0.05
    weight: float = 1


def misses(most, statistic="slope", weight=1):
    return Goal(
        statistic, most, alpha=BAND_ALPHA if statistic == "band" else 0.05, weight=20 * weight
    )


def width(most, statistic="slope", alpha=0.05, weight=1):
    return Goal(statistic, width=most, alpha=alpha, weight=weight)


def band(most, weight=0.4):
    return width(most, "band", BAND_ALPHA, weight)


def flat(noise, n):
    return Design("flat", noise, n)


GOALS = {
    Control("tas", 30): (2000, misses(7.8)),
    Control("tas", 60): (2000, misses(10.5), misses(12, "parabola", 0.2)),
    Control("tas", 150): (
        1200,
        misses(6.5, weight=1.5),
        misses(12, "parabola", 0.2),
        width(1.4, weight=0.4),
    ),
    Control("rsut", 60): (300,),
    Control("rsut", 150): (300,),
    Control("toa", 60): (100,),
    flat("white", 12): (200, width(1.7)),
    flat("white", 20): (200, width(1.5)),
    flat("white", 30): (300, width(1.45)),
    flat("white", 60): (600, width(1.27, weight=3)),
    flat("white", 120): (300, width(1.28)),
    flat("AR 0.5", 60): (600, width(1.58, weight=3), band(1.35, 1)),
    flat("AR 0.5", 150): (300, width(1.9)),
    flat("t4", 100): (400, misses(5, "band", 0.3)),
    flat("AR 0.8", 320): (200, band(1.3)),
    flat("AR 0.5", 320): (200, width(1.6), band(1.25)),
    flat("AR 0.8", 100): (200, misses(7), width(1.5, weight=0.4)),
    flat("AR -0.5", 100): (100,),
    flat("MA 0.5", 100): (100, width(2, weight=0.4)),
    flat("AR(2)", 100): (100,),
    flat("two scales", 300): (
        300,
        misses(9, weight=0.2),
        misses(8, "band", 0.2),
        width(1.4, weight=0.4),
    ),
    flat("long memory", 500): (200, misses(8, "band", 0.15), width(1.4, weight=0.4)),
    flat("flicker", 500): (300, misses(11, weight=0.2), width(1.4, weight=0.4)),
    Design(("bowl", lambda tau: 4 * (tau - 0.4) ** 2), "AR 0.2", 150): (
        300,
        width(1.8, alpha=0.002),
    ),
    Design("sine", "AR 0.5", 120): (200, width(1.8, weight=0.4)),
    Design("bump", "AR 0.5", 300): (100, band(1.7, 1)),
    Member("mpi_tas", 1900): (100, width(2.7), band(1.5, 1)),
    Member("canesm2_tas"): (50, width(2.7), band(1.3)),
    Member("mpi_colorado_tas", 1900): (100, width(1.35), width(1.5, alpha=0.003), band(1.2)),
    Member("mpi_colorado_tas"): (100, width(1.35)),
    Member("canesm2_colorado_tas"): (50, width(1.4, weight=3), band(1.3)),
    Member("mpi_colorado_pr", 1900): (100,),
}
"""For each design: the count of records, then the goals."""
ODDS, DRIFT = list(prior.LOG_ODDS), list(prior.DRIFT_LOGITS)


def statistics(record):
    """The weights of each, as rows. A band's are a corrected kernel trend's, at a few times."""
    n = len(record)
    shapes = np.linalg.qr(np.vander(record.fraction(record.time), 3, increasing=True))[0].T
    fit, pilot = (
        Smoothing("epanechnikov", 1, bandwidth).at(record, record.time)(np.eye(n))
        for bandwidth in (BANDWIDTH, 0.5 * BANDWIDTH ** (5 / 9))
    )
    rows = (fit + pilot - fit @ pilot)[np.linspace(0, n - 1, 13).astype(int)]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return {"slope": shapes[1:2], "parabola": shapes[2:], "band": rows}


class Group:
    """The records of one design, as arrays of record × candidate that no prior changes."""

    def __init__(self, design, count, goals, seed):
        rng = np.random.default_rng([seed, zlib.crc32(repr(design.labels()).encode())])
        samples = [design.sample(rng) for _ in range(count)]
        record = read_inputs(samples[0].time, samples[0].values).record()
        values = np.array([sample.values for sample in samples])
        errors = values - [sample.truth(sample.time) for sample in samples]
        known = samples[0].noise(rng, 8000).T if samples[0].noise else errors
        noise = fit_noise(record, values, np.empty((len(record), 0)), Assumptions("short"))

        self.design, self.goals = design, goals
        self.table = 2 * special.stdtr(noise.own.dof, -np.arange(0, 40, 1 / TABLE_DENSITY))
        self.families = np.array([getattr(sample, "family", "") for sample in samples])
        self.likelihoods = special.softmax(noise.own.logs, axis=1)
        table = prior.features(noise.candidates)
        self.odds, self.drift = (np.column_stack([table[n] for n in of]) for of in (ODDS, DRIFT))
        self.parts = {}
        for name, rows in statistics(record).items():
            stationary = np.mean([noise.distribution(row).scales ** 2 for row in rows], axis=0)
            overlaps = (noise.bins.sums(rows) * noise.bins.sizes) @ noise.polynomials.T
            drifting = (
                np.mean(overlaps**2 @ prior.DRIFT_SHARES) * noise.powers * noise.own.variances
            )
            oracle = np.sqrt(np.mean((known @ rows.T) ** 2))
            self.parts[name] = stationary, drifting, np.abs(errors @ rows.T).max(axis=1), oracle

    def tails(self, goal, weights, factor=1.0):
        """Record × candidate: the tail beyond the error or width; d log scale / d logit."""
        stationary, drifting, errors, oracle = self.parts[goal.statistic]
        shares = special.expit(self.drift @ weights[len(ODDS) :])
        drifting = prior.MOST_DRIFT * shares * drifting
        scales = factor * np.sqrt(stationary + drifting)
        limits = -special.ndtri(goal.alpha / 2) * goal.width * oracle or errors[:, None]
        slopes = drifting * (1 - shares) / (stationary + drifting) / 2
        return self._t_tails(limits / scales), slopes

    def _t_tails(self, ratios):
        """Two-sided, interpolated in a table, since there are millions."""
        places = np.minimum(ratios * TABLE_DENSITY, len(self.table) - 2)
        below = places.astype(np.intp)
        return self.table[below] + (places - below) * np.diff(self.table)[below]

    def posterior(self, weights):
        priors = special.softmax(self.odds @ weights[: len(ODDS)])
        evidence = self.likelihoods @ priors
        return priors, evidence, self.likelihoods * priors / evidence[:, None]

    def loss(self, weights, held_out):
        """With its gradient."""
        priors, evidence, posterior = self.posterior(weights)
        used = (self.families != held_out) / np.sum(self.families != held_out)
        loss = -EVIDENCE_WEIGHT * used @ np.log(evidence)
        by_odds, by_drift = -EVIDENCE_WEIGHT * (used @ posterior - priors), 0 * priors
        for goal in self.goals:
            tails, slopes = self.tails(goal, weights)
            pvalues = np.vecdot(posterior, tails) + 1e-12
            # Smoothly: the share of false alarms, or of intervals that are too wide.
            sharpness = -2.5 if goal.width else 5
            failures = special.expit(sharpness * np.log(goal.alpha / pvalues))
            if (excess := 100 * used @ failures - goal.misses) > 0:
                loss += goal.weight * excess**2 / 200
                pull = (
                    -goal.weight * excess * sharpness * used * failures * (1 - failures) / pvalues
                )
                by_odds += pull @ (posterior * (tails - pvalues[:, None]))
                wider = self.tails(goal, weights, np.exp(0.01))[0]
                by_drift += pull @ (posterior * (wider - tails) / 0.01 * slopes)
        return loss, np.r_[by_odds @ self.odds, by_drift @ self.drift]

    def pvalues(self, goal, weights):
        return np.vecdot(self.posterior(weights)[2], self.tails(goal, weights)[0])

    def median_width(self, statistic, alpha, weights):
        def excess(factor):
            return np.median(self.pvalues(width(factor, statistic, alpha), weights)) - alpha

        return optimize.brentq(excess, 0.1, 100, rtol=2e-3)


def fit(groups, start, held_out=None):
    def loss(weights):
        losses, gradients = zip(*(group.loss(weights, held_out) for group in groups), strict=True)
        return sum(losses) + RIDGE * weights @ weights, sum(gradients) + 2 * RIDGE * weights

    return optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxfun": 60}).x


def report(groups, weights, hold_out):
    refits = {family: fit(groups, weights, family) for family in FAMILIES if hold_out}
    rows = []
    for group in groups:
        row = {"Design": ", ".join(group.design.labels().values())}
        for name in "slope", "parabola":
            row[f"Misses, {name}"] = f"{np.mean(group.pvalues(Goal(name), weights) < 0.05):.1%}"
        row["Width"] = f"{group.median_width('slope', 0.05, weights):.2f}"
        row["At 99.9%"] = f"{group.median_width('slope', 0.001, weights):.2f}"
        row["Misses, band"] = (
            f"{np.mean(group.pvalues(misses(0, 'band'), weights) < BAND_ALPHA):.1%}"
        )
        row["Band's"] = f"{group.median_width('band', BAND_ALPHA, weights):.2f}"
        if refits and all(group.families):
            unseen = [
                group.pvalues(Goal("slope"), refit)[group.families == family]
                for family, refit in refits.items()
            ]
            row["Misses, family held out"] = f"{np.mean(np.concatenate(unseen) < 0.05):.1%}"
        rows.append(row)
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=SEED)
    parser.add_argument("--hold-out", action="store_true", help="judge unseen families of models")
    options = parser.parse_args()
    groups = [Group(design, n, goals, options.seed) for design, (n, *goals) in GOALS.items()]
    weights = fit(groups, np.r_[*prior.LOG_ODDS.values(), *prior.DRIFT_LOGITS.values()]).round(2)
    rows = report(groups, weights, options.hold_out)
    print(markdown(rows))
    if options.hold_out:
        publish("priors-held-out", [row for row in rows if "Misses, family held out" in row])
    print(f"\nLOG_ODDS = {dict(zip(ODDS, weights[: len(ODDS)].tolist(), strict=True))}")
    print(f"DRIFT_LOGITS = {dict(zip(DRIFT, weights[len(ODDS) :].tolist(), strict=True))}")


if __name__ == "__main__":
    main()
