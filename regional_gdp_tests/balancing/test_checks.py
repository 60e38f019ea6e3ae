from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from regional_gdp.balancing import accounting_checks, require_passed
from regional_gdp.errors import CheckError
from regional_gdp_tests.balancing.economy import economy

GROUP = pd.DataFrame({"BC": [200.0, 205.0]}, pd.period_range("2017", "2018", freq="Y"))


@pytest.mark.parametrize(
    ("field", "cell", "factor", "failing"),
    [
        ("values", ("2019Q2", "D"), 1 + 1e-7, {"national"}),
        ("values", ("2012Q2", "D"), 1 + 1e-7, {"national", "annual"}),
        ("values", ("2018Q2", "B"), 1 + 1e-7, {"national", "group"}),
        ("values", ("2019Q2", "E"), np.nan, {"national", "positive"}),
        ("values", ("2019Q2", "E"), -1, {"national", "positive"}),
        ("national", "2019Q2", 1 + 1e-8, {"national"}),
        ("official", ("2012", "E"), 1 + 1e-8, {"reconciliation"}),
        ("published", ("2012", "E"), 1 + 1e-8, {"annual", "reconciliation"}),
        ("factor", "2014", 1 + 1e-8, {"reconciliation"}),
        ("weights", ("2012", "A"), 1 + 1e-7, {"national", "weights"}),
    ],
)
@pytest.mark.parametrize("chain_linked", [True, False])
def test_a_tampered_number_fails_its_checks(field, cell, factor, failing, chain_linked):
    given = {"groups": {"BC": ["B", "C"]}, "group_volume": GROUP}
    result = economy().balance(given, chain_linked=chain_linked)
    require_passed(accounting_checks(result))
    table = getattr(result, field).copy()
    table.loc[cell] *= factor
    checks = accounting_checks(replace(result, **{field: table}))
    if not chain_linked:  # only the base year's weights enter the sum
        failing = {name.replace("national", "national_additive") for name in failing}
        failing -= {"national_additive"} if field == "weights" else set()
    assert set(checks.query("blocking and not passed")["check"]) == failing


def test_only_an_absurd_discrepancy_blocks():
    require_passed(accounting_checks(economy().revised("2016Q1", 1.02).balance()))
    absurd = economy().revised("2016Q1", 1.08)
    for binding in ("national", "annual"):
        with pytest.raises(
            CheckError, match=r"`discrepancy` fails in 1 of 9.* 8 points in 2016 \(limit 5\)"
        ):
            require_passed(accounting_checks(absurd.balance(binding=binding)))
    require_passed(accounting_checks(absurd.balance(max_discrepancy=10)))


def test_a_groups_check_reads_the_constraint_that_bound():
    result = economy().balance({"groups": {"BC": ["B", "C"]}, "group_volume": GROUP})
    *others, group = result.constraints
    figures = group.figures.copy()
    figures["2018"] *= 1 + 1e-8
    tampered = replace(result, constraints=(*others, replace(group, figures=figures)))
    assert set(accounting_checks(tampered).query("not passed")["check"]) == {"group"}
