"""A regional trend as a summary."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import pandas as pd

from trendsk.data.record import Record
from trendsk.estimators.regional.fit import Regions, adjusted_pvalues
from trendsk.estimators.regional.network import Network, name_stations
from trendsk.results.findings import Finding
from trendsk.results.sentences import describe
from trendsk.results.summary import Summary, as_warnings

_MOST_ROWS = 15
_SCOPE = (
    "The interval is for the mean of these stations. It allows for their shared weather and its "
    "memory. It holds for a wider region only if that has the same trend as they do."
)
_DEPARTURES = (
    "A departure is the slope of a station less the regional series, while both report. Its "
    "noise is taken to have short memory, so a station's slow drift counts as a departure. Stations"
    " are marked at a false discovery rate of 5%. departures_ has them all."
)


def summary(
    parts: Mapping[Hashable, Summary],
    network: Network,
    regions: Regions,
    departures: pd.DataFrame | None,
    weighting: str,
    cautions: Sequence[str],
    family: str,
) -> Summary:
    """The summaries of each group's series as one, with what the stations add."""
    first, is_grouped = next(iter(parts.values())), "" not in parts
    found, sentences, tables = list[Finding](), list[str](), list[pd.DataFrame]()
    notes = [*as_warnings(cautions), _SCOPE]
    for group, part in parts.items():
        prefix = f"{group}: " if is_grouped else ""
        own = [_as_regional(finding) for finding in part.found]
        if departures is not None:
            members = departures[departures["group"] == group] if is_grouped else departures
            own += _differences(network.sampling, members, family)
        said = describe(finding for finding in own if not finding.is_aside)
        sentences += [prefix + " ".join(said)] if is_grouped else said
        named = {"group": str(group)} if is_grouped else {}
        found += [replace(f, is_aside=True, details={**f.details, **named}) for f in own]
        tables += [table.rename_axis(f"{prefix}{table.index.name}") for table in part.tables]
        notes += [
            f"{note} ({group})" if is_grouped and note in part.warnings else note
            for note in part.notes
        ]
    if departures is not None and departures["significant"].any():
        tables.append(_clearest(departures))
        notes.append(_DEPARTURES)
    facts = first.facts | _facts(network, regions, weighting)
    title = f"Regional trend: {first.title}"
    return Summary(title, facts, tables, notes, findings=sentences, found=found)


def _as_regional(finding: Finding) -> Finding:
    return (
        replace(finding, quantity=f"regional {finding.quantity}")
        if finding.quantity == "trend"
        else finding
    )


def _differences(record: Record, departures: pd.DataFrame, family: str) -> list[Finding]:
    """Whether the slopes differ, and at which stations."""
    if pd.isna(pvalue := adjusted_pvalues(departures["pvalue"]).min()):
        return []
    scale = "" if family == "normal" else " in the data's unit, though perhaps not in percent"
    claim = {"alternative": f"the stations' slopes differ{scale}"}
    found = [Finding.of("test", record, pvalue=float(pvalue), details=claim)]
    marked = departures[departures["significant"]].sort_values("pvalue")
    if len(marked):
        is_above = marked["departure"] > 0
        sides = {"above": marked.index[is_above], "below": marked.index[~is_above]}
        details = {side: list(map(str, names)) for side, names in sides.items()}
        found.append(Finding.of("stations", record, details=details))
    return found


def _clearest(departures: pd.DataFrame) -> pd.DataFrame:
    marked = departures[departures["significant"]].nsmallest(_MOST_ROWS, "pvalue")
    table = marked[["slope", "departure", "lower", "upper", "pvalue"]]
    index = pd.Index(map(str, table.index), name=f"Departures, {departures.columns.name}")
    names = ["slope", "departure", "95% lower", "95% upper", "p-value"]
    return pd.DataFrame(table.to_numpy(), index, names)


def _facts(network: Network, regions: Regions, weighting: str) -> dict[str, str]:
    counts = regions.counts.sum(axis=0)
    fewest, most = counts[counts > 0].min(), counts.max()
    stations = str(len(network.table) - len(network.left_out))
    if fewest < most:
        stations += f", of which {fewest:.0f} to {most:.0f} report at a time"
    facts = {"Stations": stations, "Weights": weighting}
    facts["Observations"] = f"{(counts > 0).sum()} regional means"
    if network.periods.length:
        facts["Observations"] += f", each over {network.periods.length}"
    if len(regions.counts) > 1:
        facts["Period"] = network.sampling.describe_span().removeprefix("from ")
    if network.left_out:
        facts["Left out"] = name_stations(network.reasons().index, 6)
    return facts
