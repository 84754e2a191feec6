import json

import pandas as pd
import pytest

from trendsk.data.problems import TrendWarning, holding_warnings
from trendsk.io.reading import read_series

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("pattern", "value", "start", "first", "n_values", "n_gaps"),
    [
        ("raw/1.rlrdata", None, "1807.0417", 6905, 2304, 264),
        ("raw/GLB*", None, "1880-01-01", -0.19, 1726, 2),
        ("raw/N_seaice*", None, "1978-10-26", 10.231, 14156, 0),
        ("raw/TG*27.txt", None, "1775-01-01", -70, 90426, 93),
        ("raw/TG*476.txt", None, "1936-01-01", 79, 30621, 1095),
        ("raw/c2h6*", None, "2004-10-18 18:07:00", 2114.881, 1028, 52),
        ("raw/co2*", None, "1958.2027", 315.71, 821, 0),
        ("series/debilt*", None, "1951", 28.9, 62, 0),
        ("series/hannover*", None, "1946-01-01", -0.8032, 792, 0),
        ("series/manaus*", None, "1902-09-15", 22.19, 41009, 0),
    ],
)
def test_downloads(data_dir, pattern, value, start, first, n_values, n_gaps):
    with holding_warnings() as warned:
        series = read_series(next(data_dir.glob(pattern)), value=value)
    assert len(warned) == (pattern in ("raw/TG*27.txt", "raw/c2h6*"))
    assert (series.attrs["start"], series.iloc[0]) == (start, first)
    assert (series.count(), series.isna().sum()) == (n_values, n_gaps)


def test_flasks_that_the_provider_rejects(data_dir):
    path = next(data_dir.glob("raw/c2h6*"))
    with pytest.warns(TrendWarning, match=r"Kept 14 values .* where to 'analysis_flag!=P\.\.'"):
        read_series(path)
    assert read_series(path, where="analysis_flag!=P..").count() == 1028 - 14


def test_a_column_that_marks_the_censored_samples(data_dir):
    path = data_dir / "records/gales_creek_chromium.csv"
    chromium, below = read_series(path, value="chromium_ug_l", return_censored=True)
    assert (chromium.count(), below.sum()) == (63, 17)


def test_one_site_of_a_network(data_dir):
    path = data_dir / "series/ethane_flask_sites.csv"
    with pytest.raises(ValueError, match="49 series"):
        read_series(path)
    series = read_series(path, where="site=MHD")
    assert (series.name, len(series)) == ("ethane_ppt", 825)


def test_awkward_layouts(data_dir):
    expected = pd.read_csv(data_dir / "awkward/expected.tsv", sep="\t", index_col="file", dtype=str)
    found = {}
    for name, (options, n_values, start, end, mean, _) in expected.iterrows():
        path, options = data_dir / "awkward" / name, json.loads(options)
        if name == "cr_cr_lf.txt":
            with pytest.raises(ValueError, match=r"'13\.9x' on line 10 "):
                read_series(path, **options)
            continue
        if name == "quoted_header_flags.csv":
            options["where"] = "flag=0"
        if name == "leading_zeros.txt":
            with pytest.warns(TrendWarning, match="set missing to 0"):
                read_series(path, **options)
            options["missing"] = 0
        with holding_warnings() as warned:
            found[name] = series = read_series(path, **options)
        times = [str(time).removesuffix(" 00:00:00") for time in series.dropna().index[[0, -1]]]
        assert times == [start.removesuffix(" 00:00:00"), end], name
        assert series.count() == int(n_values), name
        assert series.mean() == pytest.approx(float(mean), rel=1e-5), name
        assert bool(warned) == (name == "two_tables.txt"), name
    units = {name: series.attrs.get("units") for name, series in found.items()}
    assert (units["leading_zeros.txt"], units["units_row_aligned.txt"]) == ("ppb", "degC")
    assert (units["units_line.txt"], units["unit_in_cells.csv"]) == ("DU", "m")
    assert units["brackets_not_units.csv"] is None
    assert found["key_value_preamble.csv"].name == "column 2"
    assert "'Flag=O'" in found["flag_hint.csv"].attrs["flags"]
    assert "13.9*" in found["marked_values.txt"].attrs["notes"]
