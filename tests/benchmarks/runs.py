"""Records whose noise nobody designed: climate models' control runs and large ensembles.

The runs are from WCRP CMIP6, MPI-GE and CanESM2, and are read from TRENDSK_DATA/truth.
"""

import functools
from dataclasses import dataclass

import numpy as np
import pandas as pd

import trendsk as ts
from tests.benchmarks.designs import Sample, data_file

VARIABLES = {
    "tas": "global temperature",
    "toa": "net radiation",
    "rsut": "reflected sunlight",
    "monthly_ts": "monthly global temperature",
    "monthly_nino3": "monthly Niño 3",
}
FAMILIES = {
    "ACCESS": ("ACCESS",),
    "BCC": ("BCC",),
    "CAS": ("CAS", "FGOALS"),
    "CESM": ("CIESM", "E3SM", "NorESM", "TaiESM"),
    "CNRM and IPSL": ("CNRM", "IPSL"),
    "ECHAM": ("ICON", "MPI", "NESM"),
    "GISS": ("GISS",),
}
"""Models that share much of their code, by how their names begin."""
ENSEMBLES = [
    f"{model}_{variable}"
    for model in ("mpi", "canesm2")
    for variable in ("tas", "colorado_tas", "colorado_pr")
]
_SMOOTHING_YEARS = 25


@dataclass(frozen=True)
class RunSample(Sample):
    reference: object
    """The rest of the control run, or the other members."""
    family: str = ""


def scheme(setting, sample):
    """The noise model by default, with a stated memory, or with the sample's own reference."""
    if setting == "reference":
        return ts.NoiseModelBootstrap(reference=sample.reference)
    return None if setting == "default" else ts.NoiseModelBootstrap(memory=setting)


@functools.cache
def read_runs(name):
    return pd.read_csv(data_file(f"truth/{name}.csv"), index_col=0)


@dataclass(frozen=True)
class Control:
    """A random stretch of a random model's unforced run. Its trend is flat, at the run's mean."""

    variable: str
    years: int

    def labels(self):
        return {"Variable": VARIABLES[self.variable], "Years": str(self.years)}

    def sample(self, rng):
        runs = read_runs(f"control_{self.variable}")
        run = runs[rng.choice(runs.columns)].dropna()
        per_year = 12 if self.variable.startswith("monthly") else 1
        n, level = self.years * per_year, run.mean()
        start = per_year * rng.integers((len(run) - n) // per_year + 1)
        rest = run.copy()
        rest.iloc[start : start + n] = np.nan
        family = next((name for name, of in FAMILIES.items() if run.name.startswith(of)), run.name)
        time, values = 1900 + (np.arange(n) + 0.5) / per_year, run.to_numpy()[start : start + n]
        return RunSample(
            time, values, lambda time: level + 0 * np.asarray(time), None, rest, family
        )


@functools.cache
def forced_trend(name):
    """The members' mean, smoothed by local lines, since eruptions make the raw mean rough."""
    mean = read_runs(f"ensemble_{name}").mean(axis=1)
    years, deviation = mean.index.to_numpy(float), _SMOOTHING_YEARS / np.sqrt(12)
    roots = np.exp(-(((years[:, None] - years) / deviation) ** 2) / 4)
    return [np.polyfit(years - at, mean, 1, w=w)[1] for at, w in zip(years, roots, strict=True)]


@dataclass(frozen=True)
class Member:
    """The forced trend of an ensemble, plus a random member's departure from the members' mean."""

    ensemble: str
    first: int = 1950
    last: int = 2023

    def labels(self):
        return {"Ensemble": self.ensemble.replace("_", " "), "Years": f"{self.first}–{self.last}"}

    def sample(self, rng):
        members = read_runs(f"ensemble_{self.ensemble}")
        departures = members.sub(members.mean(axis=1), axis=0)
        departures -= departures.mean()  # The members were centred on one short period.
        member = rng.choice(members.columns)
        noise = departures.loc[self.first : self.last, member]

        def truth(time):
            return np.interp(np.asarray(time, float), members.index, forced_trend(self.ensemble))

        time, others = noise.index.to_numpy(float), departures.drop(columns=member)
        return RunSample(time, truth(time) + noise.to_numpy(), truth, None, others)
