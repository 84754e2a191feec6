"""A map must show each cell's value at that cell's place."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr

from trendsk.grid.labelled.maps import draw_map

GREY = [191, 191, 191]
PACIFIC = (np.arange(120.0, 290, 10) + 180) % 360 - 180
LATITUDES = np.array([10.0, -10, 0, 20])


def painted(lon, lat):
    """The axes, and a function from a place to the colour there. Checks each cell's colour."""
    lon, lat = xr.broadcast(lon, lat) if lon.ndim > 1 else (lon, lat)
    slopes = (0 * (lon + lat)).fillna(0).rename("slope").assign_coords(lon=lon, lat=lat)
    slopes += np.random.default_rng(0).uniform(-1, 1, slopes.shape)
    ax = draw_map(slopes, 0 * slopes + 1, 0.05, None)
    ax.figure.canvas.draw()
    pixels, image = np.asarray(ax.figure.canvas.buffer_rgba())[::-1], ax.collections[0]
    plt.close(ax.figure)

    def colour(east, north):
        west = ax.get_xlim()[0]
        x, y = ax.transData.transform((west + (east - west) % 360, north)).astype(int)
        return pixels[y, x, :3].tolist()

    for cell in slopes.to_dataframe().reset_index().dropna().itertuples():
        expected = 255 * np.array(image.to_rgba(cell.slope)[:3])
        assert colour(cell.lon, cell.lat) == pytest.approx(expected, abs=1)
    return ax, colour


@pytest.mark.parametrize(
    "lon", [PACIFIC, np.sort(PACIFIC), PACIFIC[::-1], np.arange(-80.0, 90, 10) % 360]
)
def test_a_region_across_the_seam_is_in_one_piece(lon):
    ax, _ = painted(xr.DataArray(lon, dims="lon"), xr.DataArray(LATITUDES, dims="lat"))
    assert np.ptp(ax.get_xlim()) == 170


def test_cells_do_not_spread_over_a_hole():
    lon = xr.DataArray(np.r_[0.0:40:10, 100:140:10], dims="lon")
    _, colour = painted(lon, xr.DataArray(LATITUDES, dims="lat"))
    assert colour(40, 0) == colour(90, 0) == GREY


@pytest.mark.parametrize("width", [12, 36])
def test_a_curvilinear_grid_may_wrap_and_lack_positions(width):
    row, column = np.mgrid[:5, :width]
    lon, lat = (310.0 + 10 * column + row) % 360 - 180, 10 * row + np.sin(column / 5)
    hole = lon[2, 3], lat[2, 3]
    lon[2, 3] = lat[0, 0] = np.nan
    _, colour = painted(xr.DataArray(lon, dims=("y", "x")), xr.DataArray(lat, dims=("y", "x")))
    assert colour(*hole) == GREY
