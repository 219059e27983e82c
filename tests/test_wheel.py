"""What a user installs."""

import json
import os
import shutil
import subprocess
import sys

from tests.sites import END, ROOT, SETTINGS, pumps

PACKAGES = {"wearplan": "pipelines", "estimation": "estimation", "optimization": "optimization"}
BUILD = "from setuptools import build_meta; build_meta.build_wheel('dist')"
USERS_SCRIPT = """
import json, pathlib, sys, tomllib
import pipelines, wearplan

light = not {"numpy", "pandas", "scipy", "duckdb", "pydantic"} & sys.modules.keys()
import pandas as pd

site, as_of, out = pathlib.Path(sys.argv[1]), sys.argv[2], sys.argv[3]
tables = {path.stem: pd.read_csv(path) for path in site.glob("inbox/*.csv")}
settings = tomllib.loads((site / "wearplan.toml").read_text())
wearplan.advise(**tables, settings=settings, as_of=as_of).write(out)

ours = ("wearplan", "estimation", "optimization")
files = [module.__file__ for name, module in sys.modules.items() if name.split(".")[0] in ours]
print(json.dumps({"light": light, "prefect": "prefect" in sys.modules, "pipelines": pipelines.OWNER, "files": files}))
"""


def python(*arguments, cwd, **variables):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=cwd, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def files_in(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path.as_posix() for path in paths if "__pycache__" not in path.parts}


def installed_wheel(folder):
    """Built from a copy, so that nothing left in build/ can stand in for a file that the wheel would lack."""
    source, target = folder / "source", folder / "target"
    for name in PACKAGES.values():
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    python("-c", BUILD, cwd=source)
    (wheel,) = (source / "dist").glob("*.whl")
    flags = ("--no-deps", "--no-index", "--no-compile", "--disable-pip-version-check")
    python("-m", "pip", "install", *flags, "--target", target, wheel, cwd=folder)
    return target


def test_the_wheel_is_whole_and_advises_beside_a_projects_own_pipelines_package(site, tmp_path):
    target = installed_wheel(tmp_path)
    assert not (target / "pipelines").exists()
    for installed, source in PACKAGES.items():
        assert files_in(target / installed) == files_in(ROOT / source)
        assert (target / installed / "py.typed").exists()
    assert {"warehouse/sql/lives.sql", "publish/report/page.html"} < files_in(target / "wearplan")

    project, home = tmp_path / "project", tmp_path / "home"
    home.mkdir()
    (project / "pipelines").mkdir(parents=True)
    (project / "pipelines/__init__.py").write_text("OWNER = 'the user'")
    site.simulate(pumps(count=10), SETTINGS).run()
    places = dict.fromkeys(("HOME", "USERPROFILE", "TMPDIR", "TEMP", "TMP"), str(home))
    done = python(
        "-B", "-c", USERS_SCRIPT, site.root, END, tmp_path / "out", cwd=project, PYTHONPATH=str(target), **places
    )

    found = json.loads(done.stdout)
    assert [file for file in found.pop("files") if not file.startswith(str(target))] == []
    assert (found, done.stderr) == ({"light": True, "prefect": False, "pipelines": "the user"}, "")
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").glob("*.csv")} == site.files()
    assert (files_in(project), list(home.iterdir())) == ({"pipelines/__init__.py"}, [])


def test_the_command_still_runs_from_a_checkout_under_its_released_name(site):
    site.simulate(pumps(count=5))
    done = python("-m", "pipelines.cli", "run", site.root, "--direct", "--json", "--as-of", END, cwd=ROOT)
    assert (json.loads(done.stdout)["positions"], len(site.table("recommendations"))) == (5, 5)
