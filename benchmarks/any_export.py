"""How well `init` reads exports with no help, and how well descriptions give components."""

import contextlib
import csv
import io
import sys
import tempfile
import time
import tomllib
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import regex

from benchmarks.support.releases import PRESENT, ROOT
from benchmarks.support.strangers import strangers
from benchmarks.support.timing import measured, report
from wearplan import warehouse
from wearplan.drafting import draft
from wearplan.drafting.patterns import draft_patterns
from wearplan.progress import Progress
from wearplan.site import Site
from wearplan.sources.loader import load_inbox
from wearplan.warehouse import derive, descriptions

DATA = ROOT.parent / "shared" / "data"
# Each set's files, with the headers that may stand for the asset and for the date.
PUBLIC: dict[str, dict[str, tuple[str, str]]] = {
    "chillers": {"all_wo_with_code_component_events.csv": ("equipment_id|equipment_name", "actual_finish")},
    "chillers/": {"event.csv": ("equipment_id|equipment_name", "event_time")},
    "excavators": {"excavators.csv": ("Asset", "BscStartDate")},
    "water_mains": {
        "Water_Main_Breaks.csv": ("ASSETID", "INCIDENT_DATE"),
        "Water_Mains.csv": ("WATMAINID", "INSTALLATION_DATE"),
    },
    "azure_pdm": {f"PdM_{name}.csv": ("machineID", "datetime") for name in ("errors", "failures", "maint")}
    | {"PdM_machines.csv": ("machineID", "")},
    "cincinnati": {
        "fact_work_orders.zip": ("asset_id", "date_id"),
        "dim_asset.csv": ("asset_id", ""),
        "dim_job_type.csv": ("", ""),
    },
    "bridges": {"bridge_data.csv": ("ID", "LAST INSPECTION DATE")},
}


def sources_for(files: dict[str, bytes]) -> list[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            Path(folder, name).write_bytes(data)
        drafted = draft({f"inbox/{name}": Path(folder, name) for name in files}, lambda _: None)
    return tomllib.loads(drafted.text).get("source", [])


def _blinded(path: Path) -> tuple[list[str], bytes]:
    """Its headers, and the file with c1, c2 and so on in their place."""
    data = path.read_bytes()
    if path.suffix == ".zip":
        data = (archive := zipfile.ZipFile(path)).read(archive.namelist()[0])
    text = data.decode("utf-8-sig", "replace")
    delimiter = ";" if text.partition("\n")[0].count(";") > 2 else ","
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    place = next(i for i, row in enumerate(rows) if all(row))
    header, rows[place], out = rows[place], [f"c{i + 1}" for i in range(len(rows[place]))], io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(rows)
    return header, out.getvalue().encode()


def blind_public() -> Iterator[tuple[str, bool]]:
    for folder, files in PUBLIC.items():
        blinded = {name: _blinded(DATA / folder / name) for name in files}
        sources = sources_for({name: data for name, (_, data) in blinded.items()})
        for name, (asset, when) in files.items():
            columns = next((source.get("columns", {}) for source in sources if source["files"] == f"inbox/{name}"), {})
            real = {role: blinded[name][0][int(c[1:]) - 1] for role, c in columns.items() if isinstance(c, str)}
            if asset:
                yield (
                    name,
                    real.get("asset_id") in asset.split("|") and real.get("date", real.get("installed", "")) == when,
                )


def simulated(seed: int, blind: bool) -> Iterator[tuple[str, bool]]:
    for each in strangers(seed):
        source = sources_for({"export.csv": each.data(blind)})[0]
        names = {header: f"c{i + 1}" if blind else header for i, header in enumerate(each.frame)}
        wanted = {r: h for r, h in each.right.items() if not blind or r in ("asset_id", "date", "installed")}
        wanted = {r: names[h] if isinstance(h, str) else [names[part] for part in h] for r, h in wanted.items()}
        yield each.name, source["table"] == each.table and all(source["columns"].get(r) == h for r, h in wanted.items())


def _count(name: str, results: list[tuple[str, bool]]) -> None:
    wrong = sorted({name for name, right in results if not right})
    report(name, f"{sum(right for _, right in results)} of {len(results)}" + f"; not {', '.join(wrong)}" * bool(wrong))


def excavators(draws: int = 5) -> None:
    truth = pd.read_csv(DATA / "excavators/excavators-cleaned.csv", on_bad_lines="skip", encoding_errors="replace")
    truth = truth.rename(columns={"OriginalShorttext": "description", "MajorSystem": "component"})
    truth = truth[["description", "component"]].assign(description=lambda rows: rows.description.str.strip())
    with tempfile.TemporaryDirectory() as name:
        PRESENT.wearplan("init", name, DATA / "excavators/excavators.csv")
        site = Site.open(Path(name))
        share = _components(site, truth).notna().mean()
        report("Excavator orders that drafted patterns give a component", f"{share:.1%}", "75%", share >= 0.75)
        for what, rows in (
            ("all orders, with none as an answer", truth),
            ("orders that have a system", truth.dropna()),
        ):
            right = []
            for seed in range(draws):
                (labelled := rows.sample(300, random_state=seed)).to_csv(site.root / "inbox/labels.csv", index=False)
                rest = rows.drop(labelled.index)
                right.append((_components(site, rest).fillna("") == rest.component.fillna("")).mean())
            figure = f"{np.mean(right):.1%}, at worst {min(right):.1%}"
            report(f"  right from 300 labels: {what}", figure, "80%", np.mean(right) >= 0.8)


def _interpreted(site: Site) -> tuple[dict[str, str], float]:
    """The component of each description, and the seconds that finding them took."""
    with warehouse.connect(None) as db:
        quiet = Progress(lambda _: None)
        load_inbox(db, site, quiet)
        with contextlib.suppress(derive.NothingToUse):
            derive.derive(db, site.settings, None, quiet)
        start = time.perf_counter()
        descriptions.interpret(db, site.settings)
        seconds = time.perf_counter() - start
        return dict(db.sql("select description, component from described").fetchall()), seconds


def _components(site: Site, rows: pd.DataFrame) -> pd.Series:
    return rows.description.map(_interpreted(site)[0])


def maintie() -> None:
    """A pattern is right where the word that it matched is in an object, or a state, that the experts marked."""
    rows = pd.read_csv(DATA / "order_texts/maintie.csv").fillna("")
    texts = rows.text.str.replace(r"<\w+>", "", regex=True).tolist()
    for patterns, column in zip(draft_patterns(texts, [0] * len(texts)), ("objects", "states"), strict=True):
        words = [next(filter(None, (regex.search(p.pattern, text.lower()) for p in patterns)), None) for text in texts]
        right = sum(bool(word) and word[0] in marked.lower() for word, marked in zip(words, rows[column], strict=True))
        figure = f"precision {right / sum(map(bool, words)):.0%}, recall {right / (rows[column] != '').sum():.0%}"
        report(f"MaintIE texts, drafted patterns against their {column}", figure)


def speed(count: int = 2_000_000) -> None:
    with tempfile.TemporaryDirectory() as name:
        took, gigabytes = measured(PRESENT.start("-m", "pipelines.cli", "init", name, DATA / "cincinnati"))[:2]
    report(
        "init on Cincinnati, with its check",
        f"{took:.0f} s, {gigabytes:.1f} GB",
        "30 s, 2 GB",
        took < 30 and gigabytes < 2,
    )
    rows = pd.read_csv(DATA / "excavators/excavators-cleaned.csv", on_bad_lines="skip", encoding_errors="replace")
    rng, texts = np.random.default_rng(0), rows.OriginalShorttext.to_numpy(object)
    words = np.array(" ".join(texts).split(), dtype=object)
    with tempfile.TemporaryDirectory() as name:
        PRESENT.wearplan("init", name, DATA / "excavators/excavators.csv")
        made = (
            rng.choice(texts, count)
            + " "
            + rng.choice(words, count)
            + " "
            + np.arange(count).astype(str).astype(object)
        )
        orders = {"BscStartDate": "2010-01-01", "Asset": "A", "OriginalShorttext": made, "PMType": "PM01", "Cost": 1}
        pd.DataFrame(orders).to_csv(Path(name, "inbox/excavators.csv"), index=False)
        labels = rows.sample(300, random_state=0)[["OriginalShorttext", "MajorSystem", "FM"]]
        labels.to_csv(Path(name, "inbox/labels.csv"), index=False, header=["description", "component", "failure_mode"])
        took = _interpreted(Site.open(Path(name)))[1]
    report("Components and modes for 2 million different descriptions", f"{took:.0f} s", "60 s", took < 60)


def headers() -> None:
    _count("Public files with no headers to go by: asset and date", list(blind_public()))
    for blind in (False, True):
        results = [result for seed in range(3) for result in simulated(seed, blind)]
        _count(f"Simulated strangers' files, {'with no headers to go by' if blind else 'as they are'}", results)


def main(parts: tuple[str, ...] = ("headers", "excavators", "maintie", "speed")) -> None:
    for part in parts:
        {"headers": headers, "excavators": excavators, "maintie": maintie, "speed": speed}[part]()


if __name__ == "__main__":
    main(*([tuple(sys.argv[1:])] if sys.argv[1:] else []))
