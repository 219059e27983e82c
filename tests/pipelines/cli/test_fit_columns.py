"""`wearplan fit` reads counts under their usual headers, and names every column that it ignores."""

import numpy as np
import pandas as pd
import pytest

from estimation import fit_weibull


@pytest.fixture
def lives():
    rng = np.random.default_rng(0)
    time = (100 * rng.weibull(2, 20)).round(1)
    return pd.DataFrame({"time": time, "event": 1 * (time < 110), "count": np.where(time < 110, 1, 50)})


@pytest.fixture
def fit(wearplan, tmp_path):
    def run(model, table, *flags):
        table.to_csv(tmp_path / "lives.csv", index=False)
        return wearplan("fit", model, tmp_path / "lives.csv", *flags)

    return run


@pytest.mark.parametrize("header", ["quantity", "Qty.", "N", "Number in State"])
def test_counts_are_read_under_other_headers(fit, lives, header):
    found = fit("weibull", lives.rename(columns={"count": header}), "--json").json
    assert found["scale"] == pytest.approx(fit_weibull(**lives).scale)
    assert found["count_column"] == header
    assert "ignored_columns" not in found


def test_count_itself_comes_first_and_the_rest_are_named(fit, lives):
    table = lives.assign(qty=3, weight=7, **{"": "x", " ": ""})
    found = fit("weibull", table, "--json").json
    assert found["scale"] == pytest.approx(fit_weibull(**lives).scale)
    assert found["ignored_columns"] == ["qty", "weight", "column 6"]
    assert "qty, weight" in fit("weibull", table).out


def test_a_model_that_takes_no_counts_says_so(fit, lives):
    table = pd.DataFrame({"exposure": lives.time, "failures": lives.event, "quantity": 2})
    assert fit("gamma-poisson", table, "--json").json["ignored_columns"] == ["quantity"]


def test_a_refusal_names_the_column_at_fault(fit, lives):
    plain = lives.drop(columns="count")
    for table, words in [
        (plain.assign(qty=1, quantity=2), '"qty" and "quantity"'),
        (plain.assign(qty="few"), 'qty is "few"'),
        (plain.assign(event=0, failed=1), "ignored: failed"),
    ]:
        result = fit("weibull", table)
        assert result.status == 2
        assert words in result.err
