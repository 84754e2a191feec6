import pandas as pd

import trendsk as ts
from trendsk.bootstrap.resampler import Resampler
from trendsk.workbench import Workbench


def test_a_workbench_saves_resampling_and_changes_nothing(monkeypatch):
    series, passes, resample = ts.datasets.load_nile().loc[1900:], [], Resampler.map
    monkeypatch.setattr(Resampler, "map", lambda *given: passes.append(1) or resample(*given))

    def analyse(fit):
        passes.clear()
        models = (
            ts.MultiscaleTest(),
            ts.KernelTrend(),
            ts.BrokenTrend(n_breaks="auto"),
            ts.BreakTest(),
        )
        for model in models:
            fit(model.set_params(n_resamples=99, random_state=0))
        other = fit(ts.MultiscaleTest(n_resamples=99, random_state=1))
        bands = [models[1].bands(at=at).to_frame() for at in (None, [1950], [1950.5])]
        return [str(model.summary()) for model in (*models, other)], pd.concat(bands), len(passes)

    texts, bands, n_passes = analyse(lambda model: model.fit(series))
    same_texts, same_bands, fewer_passes = analyse(Workbench(series).fit)
    assert same_texts == texts
    pd.testing.assert_frame_equal(same_bands, bands)
    assert fewer_passes <= n_passes - 5
