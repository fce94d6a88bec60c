import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from resuconv import ResuconvError, ResuconvWarning, Table
from resuconv.field.clock import Clock


def seconds(*cells, clock=None):
    return (clock or Clock()).seconds(Table({"Time": cells}), ["Time"]).tolist()


@pytest.mark.parametrize(
    ("first", "second", "apart"),
    [
        ("2024-02-28 23:00", "2024-03-01T00:00:00.25", 90_000.25),
        ("13/03/2024 10:00:00", "14/03/2024 10:00:00,5", 86_400.5),
        ("3/13/2024 11:59:00 AM", "3/13/2024 12:01:00 PM", 120),
        ("01.03.24 10:00", "02.03.24 10:00", 86_400),
        ("01/03/2024 10:00", "01/03/2024 10:05", 300),
        ("31-Jan-2024 10:00", "1 févr. 2024 10h00", 86_400),
        ("2024-10-27T02:30:00+02:00", "2024-10-27T02:30:00+01:00", 3600),
        ("23:59:59", "00:00:01", 2),
        ("06:00", "19:00", 46_800),
        ("23:00:00", "125:00:00", 367_200),
        ("00:59.5", "01:00.0", 0.5),
    ],
)
def test_the_time_between_two_readings(first, second, apart):
    assert seconds(first, second) == [0, apart]


@settings(max_examples=30, derandomize=True, database=None, deadline=None)
@given(
    st.lists(st.datetimes(datetime.datetime(2020, 1, 1), datetime.datetime(2026, 1, 1)), min_size=1)
)
def test_any_dates_give_what_datetime_gives(dates):
    wanted = [(date - min(dates)).total_seconds() for date in dates]
    assert seconds(*map(str, dates)) == pytest.approx(wanted, abs=1e-6)


def test_a_second_file_counts_from_the_first():
    clock = Clock()
    seconds("2024-03-01 10:00", clock=clock)
    assert seconds("2024-03-02 10:00", clock=clock) == [86_400]


def test_day_or_month_first_is_never_guessed_in_silence():
    with pytest.warns(ResuconvWarning, match="month first"):
        assert seconds("03/01/2024 23:59", "03/02/2024 00:00") == [0, 60]
    with pytest.raises(ResuconvError, match="2024-03-01"):
        seconds("03/01/2024", "03/05/2024")


@pytest.mark.parametrize("bad", ["", "noon", "2024-02-30 10:00", "10:00"])
def test_a_bad_cell_is_named(bad):
    with pytest.raises(ResuconvError, match="row 2, column Time"):
        seconds("2024-02-01 10:00", bad)


def test_the_end_of_summer_time_is_reported():
    with pytest.warns(ResuconvWarning, match="row 3: the clock goes back"):
        seconds("27/10/2024 02:58", "27/10/2024 02:59", "27/10/2024 02:00")


def test_times_of_two_parts_follow_their_header():
    with pytest.warns(ResuconvWarning, match="read as hours and minutes"):
        assert seconds("59:59", "60:00") == [0, 60]
    log = Table({"Time": ["59:59", "60:00"]}, units={"Time": "mm:ss"})
    assert Clock().seconds(log, ["Time"]).tolist() == [0, 1]
