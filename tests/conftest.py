import contextlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from tests.browsing import browser, visit  # noqa: F401
from tests.processes import proxy, start  # noqa: F401
from tests.sites import ROOT, TestSite
from tests.stages import SiteInMemory
from wearplan import sql
from wearplan.cli import main

sql.CONFIG["threads"] = 1  # no quicker with more on tables this small; commands started as processes use every core
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
_WHOLE = {"new_site", "wearplan", "start", "browser", "public_data"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if _WHOLE.intersection(item.fixturenames):
            item.add_marker(pytest.mark.whole)


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def wearplan(capsys):
    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture
def new_site(tmp_path, wearplan, request):
    with contextlib.ExitStack() as resources:
        if request.node.get_closest_marker("in_memory") and not request.node.get_closest_marker("on_disk"):
            yield lambda name: SiteInMemory(tmp_path / name, resources)
        else:
            yield lambda name: TestSite(tmp_path / name, wearplan)


@pytest.fixture
def site(new_site):
    return new_site("site")


@pytest.fixture(scope="session")
def public_data() -> Path:
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the public data sets are not in ../shared/data")
    return folder
