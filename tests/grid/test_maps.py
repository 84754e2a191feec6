import sys
from importlib.machinery import ModuleSpec
from types import SimpleNamespace

import numpy as np
import xarray as xr
from matplotlib.collections import LineCollection

from trendsk.grid.labelled.maps import draw_map

COORDS = {"lat": [10.0, 20, 30, 40], "lon": [240.0, 250, 260]}
SLOPES = xr.DataArray(1 + np.arange(12.0).reshape(4, 3), COORDS, name="slope")


def test_where_most_cells_are_significant_the_others_are_marked():
    ax = draw_map(SLOPES, xr.where(SLOPES == 1, 0.9, 1e-6), 0.05, None)
    mesh, marks = ax.collections
    assert marks.get_offsets().tolist() == [[240, 10]]
    assert marks.get_label().startswith("not significant")
    assert mesh.get_clim() == (1, 12)


def test_coasts_are_drawn_only_if_cartopy_has_them(monkeypatch, tmp_path):
    coast = SimpleNamespace(coords=[(-110, 15), (-105, 25)])
    cartopy = SimpleNamespace(config={"data_dir": tmp_path}, __spec__=ModuleSpec("cartopy", None))
    reader = SimpleNamespace(Reader=lambda file: SimpleNamespace(geometries=lambda: [coast]))
    monkeypatch.setitem(sys.modules, "cartopy", cartopy)
    monkeypatch.setitem(sys.modules, "cartopy.io.shapereader", reader)

    def coasts():
        ax = draw_map(SLOPES, 0 * SLOPES + 0.5, 0.05, None)
        assert ax.get_xlim() == (235, 265)
        return [each for each in ax.collections if isinstance(each, LineCollection)]

    assert not coasts()
    folder = tmp_path / "shapefiles" / "natural_earth" / "physical"
    folder.mkdir(parents=True)
    (folder / "ne_110m_coastline.shp").touch()
    assert [[250, 15], [255, 25]] in [line.tolist() for line in coasts()[0].get_segments()]
