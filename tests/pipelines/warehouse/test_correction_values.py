from datetime import date

import pytest

from wearplan.site.settings import Settings, Source
from wearplan.warehouse.correction_values import Unusable, is_rounded_id, is_split_sum, value_of


def read(field, text, **stated):
    source = Source(files="inbox/corrections*", table="corrections", **stated) if stated else None
    try:
        return value_of(field, text, True, Settings(), source)
    except Unusable as error:
        return str(error)


@pytest.mark.parametrize(
    ("field", "text", "stated", "value"),
    [
        ("cost", "4,000", {}, 4000),
        ("cost", "4.000", {}, 4000),
        ("cost", "4.125", {"decimal": "."}, 4.125),
        ("downtime_hours", "2,5", {}, 2.5),
        ("downtime_hours", "2:30", {}, 2.5),
        ("downtime_hours", "150 min", {}, 2.5),
        ("downtime_hours", "1.125", {}, "ambiguous_corrected_hours"),
        ("downtime_hours", "1.1250", {}, 1.125),
        ("downtime_hours", "1,125", {"decimal": ","}, 1.125),
        ("date", "30.11.2024", {}, date(2024, 11, 30)),
        ("date", "03/04/2024", {}, "unreadable_corrected_date"),
        ("date", "03/04/2024", {"date_format": "%m/%d/%Y"}, date(2024, 3, 4)),
        ("date", "2024-04-03", {"date_format": "%m/%d/%Y"}, date(2024, 4, 3)),
        ("date", "1403/01/15", {"calendar": "jalali"}, date(2024, 4, 3)),
    ],
)
def test_a_value_is_read_as_its_source_says_and_is_not_guessed(field, text, stated, value):
    assert read(field, text, **stated) == value


def test_a_rounded_id_is_told_from_one_with_an_e():
    assert all(map(is_rounded_id, ["1.23E+05", "4,00177E+11", "1e+15"]))
    assert not any(map(is_rounded_id, ["12E45", "1E5", "P-1E+2", None]))


def test_a_sum_cut_at_its_comma_is_told_from_one_with_a_remark():
    assert is_split_sum("4", "000") and is_split_sum("$12", "500.50")
    assert not is_split_sum("4000", "123") and not is_split_sum("4.00", "123")
    assert not is_split_sum("500", "500 by the invoice") and not is_split_sum("500", None)
