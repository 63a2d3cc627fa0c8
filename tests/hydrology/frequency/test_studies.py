"""The fits printed by the five studies and two textbooks, leaving out their errata."""

import numpy as np
import pandas as pd
import pytest

from hydrodb.hydrology.frequency import fit, goodness
from tests.paths import DATA

NAMES = {"lognormal": "lognormal2", "lp3": "log_pearson3"}


def read(path):
    return pd.read_csv(DATA / path, encoding="utf-8")


def samples(path, key, column):
    return {name: rows[column].dropna().to_numpy() for name, rows in read(path).groupby(key)}


def by_moments(sample, name):
    return fit(sample, NAMES.get(name, name), "moments")


def delta(sample, name):
    return goodness(by_moments(sample, name), sample).delta


@pytest.fixture(scope="module")
def moche():
    return samples("000-moche/expected/annual_maxima.csv", "station", "depth_mm")


@pytest.fixture(scope="module")
def highlands():
    series = samples(
        "001-central-highlands/data/annual_max_daily.csv", "station", "max_daily_rain_mm"
    )
    # Rayusca's 1984 is printed without its decimal point.
    return series | {"Rayusca": np.where(series["Rayusca"] == 217, 21.7, series["Rayusca"])}


@pytest.fixture(scope="module")
def annex():
    return samples("003-os060-annex/examples/annual_maxima.csv", "station", "max_24h_mm")


@pytest.fixture(scope="module")
def huamanzana():
    ranked = samples("004-huamanzana/examples/frequency_ranked.csv", "station_id", "value")
    # The ranked table rounds the flow of 0.353 m³/s, which matters in logarithms.
    return {name: np.where(values == 0.35, 0.353, values) for name, values in ranked.items()}


def test_moche_quantiles(moche):
    printed = read("000-moche/expected/quantiles.csv")
    sound = printed.query("not (station == 'quiruvilca' and distribution == 'pearson3')")
    ours = [
        by_moments(moche[row.station], row.distribution).quantile(row.return_period_yr)
        for row in sound.itertuples()
    ]
    assert len(ours) == 98
    np.testing.assert_allclose(ours, sound.depth_mm, atol=0.03)


def test_moche_deltas_with_their_errata_mended(moche):
    printed = read("000-moche/expected/ks_delta.csv")
    expected = {(row.station, row.distribution): row.delta for row in printed.itertuples()} | {
        ("quiruvilca", "pearson3"): 0.0502,
        ("quiruvilca", "log_pearson3"): 0.0524,
        ("julcan", "log_pearson3"): 0.0594,
        ("salpo", "pearson3"): 0.1064,
        ("salpo", "lognormal2"): 0.0699,
    }
    ours = {(station, name): delta(moche[station], name) for station, name in expected}
    assert ours == pytest.approx(expected, abs=0.0002)


def test_moche_pearson_keeps_the_sign_of_the_skew(moche):
    fitted = by_moments(moche["quiruvilca"], "pearson3")
    assert fitted.shape < 0
    assert fitted.quantile(100) == pytest.approx(48.94, abs=0.01)


def test_central_highlands_quantiles(highlands):
    printed = read("001-central-highlands/examples/quantiles.csv")
    sound = printed.query("status == 'ok' and distribution != 'lp3_raw'")
    ours = [
        1.13
        * by_moments(highlands[row.series_used], row.distribution).quantile(row.return_period_yr)
        for row in sound.itertuples()
    ]
    assert len(ours) == 77
    np.testing.assert_allclose(ours, sound.p24_printed_mm, atol=0.03)


def test_central_highlands_deltas(highlands):
    # The study fitted other values than it prints for Huamanga.
    sound = read("001-central-highlands/examples/ks_summary.csv").query(
        "status == 'ok' and distribution != 'lp3' and station != 'Huamanga'"
    )
    ours = [delta(highlands[row.station], row.distribution) for row in sound.itertuples()]
    assert len(ours) == 20
    np.testing.assert_allclose(ours, sound.dmax_printed, atol=0.0015)


@pytest.mark.parametrize(
    ("station", "location_mm", "per_mm"), [("Shullcas", 27.43, 0.14), ("Acobamba", 28.62, 0.18)]
)
def test_central_highlands_gumbel_parameters(highlands, station, location_mm, per_mm):
    fitted = by_moments(highlands[station], "gumbel")
    assert (fitted.location, 1 / fitted.scale) == pytest.approx((location_mm, per_mm), abs=0.005)


@pytest.mark.parametrize("n", range(5, 45, 5))
def test_critical_delta_is_the_road_manuals(n):
    printed = read("001-central-highlands/data/ks_critical.csv").set_index("sample_size")
    sample = np.arange(1, n + 1)
    critical = goodness(by_moments(sample, "normal"), sample).delta_critical
    assert round(critical, 2) == printed.d_alpha_0_05[n]


def test_mantaro_gumbel_intensities():
    depths = read("002-mantaro/data/annual_max_depth.csv").query("year <= 1979")
    series = depths.groupby(["station", "duration_h", "window"]).depth_mm
    printed = read("002-mantaro/examples/gumbel_quantiles.csv").query("status == 'ok'")
    ours = [
        by_moments(
            series.get_group((row.station, row.duration_h, row.window)).dropna() / row.duration_h,
            "gumbel",
        ).quantile(row.return_period_yr)
        for row in printed.itertuples()
    ]
    assert len(ours) == 155
    np.testing.assert_allclose(ours, printed.intensity_printed_mm_h, atol=0.02)


def test_annex_gumbel_test_and_quantile(annex):
    assert delta(annex["la_quinua"], "gumbel") == pytest.approx(0.095803623, abs=2e-5)
    assert by_moments(annex["la_quinua"], "gumbel").quantile(100) == pytest.approx(
        53.9118, abs=1e-3
    )


def test_annex_quantiles(annex):
    sound = read("003-os060-annex/examples/design_quantiles.csv").query(
        "status == 'ok' and quantity == 'x_t' and distribution != 'log_pearson3'"
    )
    ours = [
        by_moments(annex[row.station], row.distribution).quantile(row.return_period_yr)
        for row in sound.itertuples()
    ]
    assert len(ours) == 63
    np.testing.assert_allclose(ours, sound.printed, atol=0.03)


def test_annex_huayao_from_its_own_series(annex):
    ours = 1.13 * by_moments(annex["huayao"], "lognormal").quantile(100)
    assert ours == pytest.approx(65.68, abs=0.005)


def test_annex_deltas_recomputed_by_the_standard_method(annex):
    rows = read("003-os060-annex/examples/fit_summary.csv")
    ours = [delta(annex[row.station], row.distribution) for row in rows.itertuples()]
    assert len(ours) == 43
    np.testing.assert_allclose(ours, rows.d_correct_cdf, atol=1e-4)
    assert (ours < rows.critical_exact).all()


@pytest.mark.parametrize(
    ("station", "depth_mm"),
    [("viques", 86.30), ("huamanga", 51.32), ("paucarbamba", 47.43), ("huancavelica", 65.43)],
)
def test_annex_log_pearson_uses_the_skew_of_the_logarithms(annex, station, depth_mm):
    ours = 1.13 * by_moments(annex[station], "log_pearson3").quantile(100)
    assert ours == pytest.approx(depth_mm, abs=0.01)


def test_huamanzana_quantiles(huamanzana):
    printed = read("004-huamanzana/examples/frequency_quantiles.csv")
    # Its three-parameter gamma is not fitted by moments.
    sound = printed.query("distribution != 'gamma3'").replace({"value": {311.95: 311.25}})
    ours = [
        by_moments(huamanzana[row.station_id], row.distribution).quantile(row.return_period_yr)
        for row in sound.itertuples()
    ]
    assert len(ours) == 60
    np.testing.assert_allclose(ours, sound.value, atol=0.011)


def test_huamanzana_deltas_and_rejections(huamanzana):
    printed = read("004-huamanzana/examples/frequency_ks.csv").query("distribution != 'gamma3'")
    assert len(printed) == 12
    for row in printed.replace({"statistic": {0.17341: 0.066}}).itertuples():
        sample = huamanzana[row.station_id]
        tests = goodness(by_moments(sample, row.distribution), sample)
        assert tests.delta == pytest.approx(row.statistic, abs=0.0005)
        assert tests.passes_delta == (row.statistic < row.critical_value)


def test_huamanzana_gamma_and_gumbel_parameters(huamanzana):
    printed = read("004-huamanzana/examples/frequency_parameters.csv")
    sound = printed.query("distribution in ('gamma2', 'gumbel')")
    assert len(sound) == 8
    for row in sound.itertuples():
        fitted = by_moments(huamanzana[row.station_id], row.distribution)
        name = "shape" if row.distribution == "gamma2" else "location"
        expected = row.printed_scale, getattr(row, f"printed_{name}")
        # Most are printed to three figures.
        assert (fitted.scale, getattr(fitted, name)) == pytest.approx(
            expected, rel=0.002, abs=0.0055
        )


def test_textbook_fits_from_their_samples():
    peaks = samples("textbooks/annual_peaks.csv", "river", "peak")
    gumbel = by_moments(peaks["sugar_creek"], "gumbel")
    assert (gumbel.location, gumbel.scale) == pytest.approx((8074.4, 4441.4), abs=0.3)
    pearson = by_moments(peaks["harricana"], "log_pearson3")
    in_base_10 = pearson.location / np.log(10), pearson.scale / np.log(10), pearson.shape
    assert in_base_10 == pytest.approx((2.26878, 0.10699, -0.04061), abs=5e-6)
