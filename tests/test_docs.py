"""The manual's examples run, and it names everything that is public."""

import re
import shlex
import shutil
import tomllib

import pytest

import estimation
import optimization
import wearplan as package
from tests.sites import ROOT, pumps
from wearplan.cli import _parser
from wearplan.result.summary import SummaryDict
from wearplan.site import settings, systems

pytestmark = pytest.mark.whole
PAGES = {path: path.read_text("utf-8") for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
MANUAL = "\n".join(PAGES.values())


def examples(language, text=MANUAL):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def commands(text):
    lines = "".join(examples("sh", text)).splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("wearplan ")]


@pytest.mark.parametrize("example", examples("python"))
def test_python_examples_print_what_they_say(example, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"^print.*  # (.*)$", example, re.MULTILINE)


@pytest.mark.parametrize("example", examples("toml"))
def test_site_file_examples_are_valid(example):
    data = tomllib.loads(example)
    assert settings.Settings.model_validate(data).model_fields_set == set(data)


def test_every_command_shown_parses():
    assert {_parser().parse_args(command).command for command in commands(MANUAL)} >= {"init", "check", "label", "run"}


def test_the_readme_and_the_walk_through_run(wearplan, public_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in (*(public_data / "azure_pdm").iterdir(), public_data / "excavators/excavators.csv"):
        shutil.copyfile(path, path.name)
    pumps().write(tmp_path / "made", "")
    shutil.copyfile("made/inbox/work_orders.csv", "IW39.xlsx")
    for command in commands(PAGES[ROOT / "README.md"] + PAGES[ROOT / "docs/first-site.md"]):
        if command[0] not in ("demo", "schedule") and "--dask" not in command:
            assert wearplan(*command, *["--direct"] * (command[0] == "run")).status == 0, command


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", PAGES.get(path, ""), re.MULTILINE)
            assert not anchor or anchor in [
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings
            ], anchor


def test_every_key_column_and_public_name_is_documented(site):
    sections = (
        settings.Settings,
        settings.Source,
        settings.CohortSection,
        systems.Plan,
        systems.System,
        systems.Renewal,
    )
    names = {*estimation.__all__, *optimization.__all__, *(key for section in sections for key in section.model_fields)}
    names |= {f"wearplan.{name}" if name in ("advise", "Site") else name for name in package.__all__}
    names |= {name for name in vars(package.Site) if not name.startswith("_")}
    names |= SummaryDict.__annotations__.keys()
    names |= {*site.simulate(pumps()).run().columns, *(path.name for path in (site.root / "out").iterdir())}
    assert not {name for name in names if not re.search(rf"(`\[*|## .*){re.escape(name)}\b", MANUAL)}
