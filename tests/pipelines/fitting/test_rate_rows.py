from wearplan.fitting.repair.rate_rows import column_of


def test_a_covariate_is_named_by_its_whole_column():
    covariates = ("depth (m)", "ln(depth (m))", "soil (kind)=clay", "ln(size)")
    assert [column_of(each) for each in covariates] == ["depth (m)", "depth (m)", "soil (kind)", "size"]
