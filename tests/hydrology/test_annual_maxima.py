import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydrodb.hydrology.annual_maxima import annual_maxima, tabulate, wet_season
from hydrodb.hydrology.summaries import summarise
from hydrodb.vocabulary import Quantity

YEARS = np.arange(2000, 2006)


def summary(quantity, series):
    return summarise(quantity, 0, series.index.to_numpy("datetime64[s]"), series.to_numpy(float))[0]


def summer_rain():
    days = pd.date_range("2000-01-01", "2005-12-31")
    return pd.Series(np.where(days.month <= 4, 10.0, 1.0), days)


def maxima(**sources):
    table = tabulate({Quantity(q): summary(Quantity(q), s) for q, s in sources.items()}, YEARS, 1)
    return annual_maxima(table, wet_season(table), 0.9)


def dated(**values):
    return pd.Series(values.values(), pd.to_datetime(list(values), format="m%Y_%m"))


@given(st.integers(0, 10_000), st.integers(1, 12))
def test_maxima_agree_with_pandas_for_any_starting_month(seed, start_month):
    generator = np.random.default_rng(seed)
    days = pd.date_range("2000-01-01", "2006-12-31")
    rain = pd.Series(generator.exponential(5, len(days)).round(1), days).sample(
        frac=0.9, random_state=seed
    )
    rain = rain.sort_index()
    table = tabulate({Quantity.DAILY: summary(Quantity.DAILY, rain)}, YEARS, start_month)
    found = annual_maxima(table, wet_season(table), 0)
    by_year = rain.groupby(rain.index.year - (rain.index.month < start_month))
    assert found.depths_mm.tolist() == by_year.max()[YEARS].tolist()
    assert table.days[np.arange(6), found.columns].tolist() == [
        day.date() for day in by_year.idxmax()[YEARS]
    ]


def test_a_year_counts_without_its_dry_season_but_not_without_a_wet_month():
    rain = summer_rain()
    rain = rain.drop(rain["2001-05":"2001-12"].index).drop(rain["2002-02":"2002-02"].index)
    assert maxima(daily=rain).covered.tolist() == [True, True, False, True, True, True]


@pytest.mark.parametrize(("missing_days", "covered"), [(12, True), (13, False)])
def test_nine_tenths_of_the_wet_season_are_enough(missing_days, covered):
    # 12 days of 31 in one month of four leave 90.3 %, and 13 leave 89.5 %.
    rain = summer_rain().drop(pd.date_range("2003-03-01", periods=missing_days))
    assert maxima(daily=rain).covered[3] == covered


def test_a_month_never_observed_is_not_taken_for_dry():
    rain = summer_rain()
    assert not maxima(daily=rain[rain.index.month != 12]).covered.any()


def test_the_daily_series_outranks_a_table_which_completes_only_its_gaps():
    rain = summer_rain()
    rain = rain.drop(rain["2002-02-03":"2002-02-28"].index).drop(rain["2003-02":"2003-02"].index)
    rain["2002-02-01"] = 50
    found = maxima(daily=rain, monthly_max=dated(m2001_02=99.0, m2002_02=30.0, m2003_02=40.0))
    assert found.depths_mm.tolist() == [10, 10, 50, 40, 10, 10]
    assert found.covered.all()


def test_an_annual_table_stands_in_only_where_it_knows_more():
    rain = summer_rain()
    rain = rain[(rain.index.year < 2002) | (rain.index.month == 1)].drop(rain["2005":].index[:31])
    found = maxima(daily=rain, annual_max=dated(m2001_01=99, m2002_01=33, m2003_01=10, m2005_01=7))
    assert found.depths_mm.tolist() == [10, 10, 33, 10, 10, 7]
    assert found.covered.tolist() == [True, True, True, False, False, True]
