from datetime import UTC, datetime
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.calendar.instants import LONDON
from market.tables.layout import CellError
from market.tables.values.numbers import parse_number, style_of
from market.tables.values.times import joined, parse_instant
from tests.market.tables.conftest import INSTANT


def number(text, delimiter=",", others=(), kilo=False):
    return parse_number(text, style_of([text, *others], delimiter, kilo))


@pytest.mark.parametrize(
    ("text", "delimiter", "others", "value"),
    [
        ("£1,234.50", ",", [], "1234.5"),
        ("-£3", ",", [], "-3"),
        ("(3.00)", ",", [], "-3"),
        ("\u22123", ",", [], "-3"),
        ("1 234,5", ";", [], "1234.5"),
        ("1.234,50", ";", [], "1234.5"),
        ("1.5E+3", ",", [], "1500"),
        ("1,234", ",", [], "1234"),
        ("1.234", ",", [], "1.234"),
        ("1,234", ";", [], "1.234"),
        ("1,234", ";", ["0.5"], "1234"),
        ("1.234", ";", ["0,5"], "1234"),
        ("1.234", "\t", ["0.500"], "1.234"),
    ],
)
def test_numbers(text, delimiter, others, value):
    assert number(text, delimiter, others) == Decimal(value)


@pytest.mark.parametrize(
    ("text", "delimiter", "others", "kilo"),
    [
        ("1.234", ";", [], False),
        ("1,234", "\t", [], False),
        ("£1,234", ";", [], False),
        ("9,500", ";", [], True),
        ("1,234", ";", ["0,5", "0.5"], False),
        ("1.234", ",", ["0,5"], False),
    ],
)
def test_a_mark_that_nothing_settles_is_refused(text, delimiter, others, kilo):
    with pytest.raises(CellError, match="could be"):
        number(text, delimiter, others, kilo)


@pytest.mark.parametrize(
    "text", ["NaN", "-inf", "Infinity", "1e400", "1,23,4", "5 MW", "20%", "1_0", "--5", "$5"]
)
def test_not_numbers(text):
    with pytest.raises(CellError):
        number(text)


@pytest.mark.parametrize(
    "text",
    [
        "2025-06-02T05:30:00Z",
        "2025-06-02 06:30:00+01:00",
        "2025-06-02 05:30 GMT",
        "02/06/2025 06:30",
        "2.6.25 6:30",
        "2-Jun-25 06:30:00",
        "Monday, 2 June 2025 6:30\u202fAM",
        "June 2, 2025 06:30",
        "2025-06-02 06:29:59.999",
        "2025-06-02 06:30:00,0004",
    ],
)
def test_times(text):
    assert parse_instant(text, LONDON) == INSTANT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("06/13/2025 06:30", "month-first"),
        ("31/06/2025 06:30", "not a day of the calendar"),
        ("2205-06-02 06:30", "outside the years"),
        ("2025-06-02", "not a date and time"),
        ("2025-06-02 06:3", "not a date and time"),
        ("2025-06-02 25:00", "not a time of day"),
        ("45810.27083", "Excel serial"),
        ("2025-03-30 01:30", "never occurs"),
        ("2025-10-26 01:30", "occurs twice"),
        (joined("2025-06-02 00:00:00", ""), "not a date and time"),
    ],
)
def test_not_times(text, cause):
    with pytest.raises(CellError, match=cause):
        parse_instant(text, LONDON)


@given(st.lists(st.decimals(-(10**7), 10**7, places=3), min_size=1, max_size=4), st.booleans(), st.booleans())
def test_a_number_is_read_right_or_refused(values, continental, grouped):
    texts = [f"{value.normalize():{',' * grouped}f}" for value in values]
    texts = [text.translate(str.maketrans(".,", ",.")) for text in texts] if continental else texts
    for delimiter in (";" if continental else ",", "\t"):
        for text, value in zip(texts, values, strict=True):
            try:
                assert number(text, delimiter, texts) == value
            except CellError:
                assert delimiter != ","


@given(
    st.datetimes(datetime(2000, 1, 1), datetime(2099, 12, 31)),
    st.sampled_from(["%Y-%m-%dT", "%d/%m/%Y ", "%d.%m.%y ", "%d-%b-%y ", "%a %d %B %Y, "]),
    st.sampled_from(["%H:%M:%S", "%I:%M:%S %p", "%H:%M:%S.000Z"]),
)
def test_any_spelling_of_a_time_reads_back(moment, day, clock):
    seconds = int(moment.replace(microsecond=0, tzinfo=UTC).timestamp())
    assert parse_instant(moment.strftime(day + clock), UTC) == seconds * 1000
