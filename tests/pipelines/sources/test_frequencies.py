import pytest

from wearplan.sources.frequencies import frequency_in, read_frequency, rewritten


def limits(frequency):
    return frequency and [(each.number, each.unit) for each in frequency.limits]


@pytest.mark.parametrize(
    ("number", "unit", "texts"),
    [
        (6, "months", "6M;6 MON;every 6 months;six months;6-monthly;Semi-Annual;twice a year;2x/year;halbjährlich"),
        (3, "months", "quarterly;Q;Monthly|3|1;cada 3 meses;4 times per year;trimestral"),
        (1, "years", "yearly;1A;Yearly|1;1 Year(s);annual PM;every year"),
        (1, "weeks", "W;1S;weekly;once a week;wöchentlich"),
        (2, "weeks", "fortnightly;every other week;2 WK"),
        (1.5, "years", "1,5 años;1.5y"),
        (1000, "hours", "1,000 hrs;1.000 h;1 000 running hours;1000H"),
    ],
)
def test_an_interval_is_read_however_it_is_written_and_can_be_written_back(number, unit, texts):
    for text in texts.split(";"):
        found = read_frequency(text)
        assert limits(found) == [(number, unit)], text
        assert limits(read_frequency(rewritten(text, found.limits[0], 9))) == [(9, unit)], text


def test_a_bare_number_takes_the_unit_beside_it_and_two_limits_are_both_kept():
    assert limits(read_frequency("6", "Months")) == [(6, "months")]
    assert limits(read_frequency("2", "quarterly")) == [(6, "months")]
    assert limits(read_frequency("5000", "Strokes", frozenset(["strokes"]))) == [(5000, "strokes")]
    for text in ("500 h or yearly", "500hrs/1yr whichever comes first"):
        assert limits(read_frequency(text)) == [(1, "years"), (500, "hours")]


@pytest.mark.parametrize("text", ["6", "1T", "2J", "as needed", "0 days", "-3 months", "3M or 6M", "6 blorps", "1e9 y"])
def test_what_is_unclear_is_not_guessed(text):
    assert read_frequency(text) is None


def test_a_description_gives_only_what_is_surely_a_frequency():
    assert limits(frequency_in("LIMPIEZA SELLO 1S")) == [(1, "weeks")]
    assert limits(frequency_in("500 HRS. service")) == [(500, "hours")]
    for text in ("Replace 5m hose", "Test 30 A fuse", "Check belt A", "Grease pump 2 monthly"):
        assert frequency_in(text) is None
