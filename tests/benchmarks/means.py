"""What the command's shortcut costs: its tests of shape on monthly means, against every day.

python -m tests.benchmarks.means, with TRENDSK_DATA set.
"""

import warnings

import trendsk as ts
from tests.benchmarks.designs import data_file
from tests.benchmarks.harness import markdown, publish
from trendsk.cli.analysis import Analysis
from trendsk.cli.source import Source

RECORDS = {
    "Mace Head ozone": ("series/macehead_ozone_daily.csv", {}),
    "Arctic sea ice": ("raw/N_seaice_extent_daily_v3.0.csv", {"value": "extent"}),
    "Hannover temperature": ("raw/TG_STAID000476.txt", {}),
    "Manaus river stage": ("series/manaus_daily.csv", {}),
}


def row(name, file, options):
    source, cells = Source.read(str(data_file(file)), options), {"p-value: daily, monthly": name}
    for step in Analysis(source, 2026, "auto", None).tests:
        if step.on_means:
            model = step.model.set_params(n_resamples=199, n_jobs=1)
            pvalues = [model.fit(data).pvalue_ for data in (source.series, source.means.series)]
            cells[step.title] = ", ".join(f"{pvalue:.2g}" for pvalue in pvalues)
    return cells


if __name__ == "__main__":
    warnings.simplefilter("ignore", ts.TrendWarning)
    table = markdown([row(name, *record) for name, record in RECORDS.items()])
    print(table)
    publish("command-means", table)
