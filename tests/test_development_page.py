"""The toy model and the toy policy of docs/development.md work as they are written there."""

import re
import sys
import types

from tests.sites import ROOT, SETTINGS, advise, pumps
from wearplan.fitting import families
from wearplan.policies import catalogue


def test_the_toys_reach_the_recommendations_and_the_proposals(monkeypatch):
    page = (ROOT / "docs/development.md").read_text("utf-8")
    toys = {}
    for folder, code in re.findall(r"```py\n# pipelines/(\w+)/toy.py\n(.*?)```", page, re.DOTALL):
        toys[folder] = module = types.ModuleType(f"wearplan.{folder}.toy")
        module.__package__ = f"wearplan.{folder}"
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(code, vars(module))
    monkeypatch.setattr(families, "FAMILIES", (*families.FAMILIES, toys["fitting"].fit_toy))
    monkeypatch.setattr(catalogue, "POLICIES", (*catalogue.POLICIES, toys["policies"].TOY))

    result = advise(pumps(count=15, component="toy"), SETTINGS + "inspection_cost = 20\nmax_inspection_interval = 30\n")
    advice = result.recommendations
    assert (set(advice.model), set(advice.strategy), set(advice.inspection_interval)) == ({"toy"}, {"toy"}, {30})
    assert advice.reason.str.match(r"Listen to it every month\. It rattles for about \d+ (days|weeks) before").all()
    assert result.proposals.change.tolist() == ["Inspect every month, which is not done today."]
    assert result.forecast.query("scenario == 'advised'").failures.sum() == 0
