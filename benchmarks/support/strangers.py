"""Simulated exports in the shapes that people outside the big systems keep, each with the right reading of it."""

import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Stranger:
    """`right` has the header, or the headers, of each role that a draft must find."""

    name: str
    frame: pd.DataFrame
    table: str
    right: dict[str, Any]
    separator: str = ","
    encoding: str = "utf-8"

    def data(self, blind: bool = False) -> bytes:
        header = [f"c{i + 1}" for i in range(self.frame.shape[1])] if blind else True
        return self.frame.to_csv(index=False, sep=self.separator, header=header).encode(self.encoding)


class _Log:
    """Events in order of time, on assets that differ somewhat in how often they have them."""

    def __init__(self, rng: np.random.Generator, rows: int, assets: int) -> None:
        self.rng, self.rows, self.number = rng, rows, np.arange(rows)
        self.asset = rng.choice(assets, rows, p=rng.dirichlet(np.full(assets, 4)))
        self.when = pd.Series(
            pd.Timestamp("2019-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 2.6e6, rows)), "min")
        )
        self.hours = rng.lognormal(1, 1.1, rows)
        self.ended = self.when + pd.to_timedelta(np.round(60 * self.hours), "min")

    def named(self, form: str, first: int = 1) -> list[str]:
        return [form.format(first + asset) for asset in self.asset]

    def by_asset(self, choices: str) -> np.ndarray:
        return self.rng.choice(choices.split("|"), self.asset.max() + 1)[self.asset]

    def pick(self, choices: str) -> np.ndarray:
        """The first is the commonest."""
        weights = 1 / np.arange(1, choices.count("|") + 2)
        return self.rng.choice(choices.split("|"), self.rows, p=weights / weights.sum())

    def day(self, form: str = "%Y-%m-%d") -> pd.Series:
        return self.when.dt.strftime(form)

    def money(self) -> np.ndarray:
        return np.round(self.rng.lognormal(5, 1.2, self.rows), 2)

    def guids(self) -> list[str]:
        return [str(uuid.UUID(bytes=self.rng.bytes(16))) for _ in self.number]


def _escalators(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "Station": log.by_asset("Quay|Mill Road|North Gate|Park|Docks|Abbey|Market"),
        "Equipment Type": log.by_asset("Escalator|Elevator"),
        "Unit": log.named("E{:03}"),
        "Out of service": log.day("%m/%d/%Y %I:%M %p"),
        "Returned to service": log.ended.dt.strftime("%m/%d/%Y %I:%M %p"),
        "Reason": log.pick("Service Call|Minor Repair|Preventive Maintenance|Safety Inspection|Modernization"),
    }
    return columns, {"asset_id": "Unit", "date": "Out of service", "end": "Returned to service", "work_type": "Reason"}


def _servers(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "id": log.guids(),
        "ts": log.when.astype("datetime64[s]").astype("int64"),
        "rack": log.by_asset("1|2|3|4|5|6"),
        "host": log.named("node-{:04}"),
        "down_minutes": np.ceil(60 * log.hours).astype(int),
    }
    return columns, {"asset_id": "host", "date": "ts"}


def _buses(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "Date": log.day("%d-%b-%y"),
        "Route": log.rng.integers(5, 140, log.rows),
        "Time": log.day("%H:%M"),
        "Day": log.day("%A"),
        "Location": log.pick("Depot|High St and Mill Rd|Central Station|Bridge St|Airport|Ring Road"),
        "Incident": log.pick("Mechanical|Doors|Tyres|Brakes"),
        "Min Delay": np.ceil(4 * log.hours).astype(int),
        "Vehicle": log.named("{}", 8100),
    }
    return columns, {"asset_id": "Vehicle", "date": "Date"}


def _looms(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "Tag": log.when.dt.day,
        "Monat": log.when.dt.month,
        "Jahr": log.when.dt.year,
        "Maschine": log.named("W{}"),
        "Schicht": log.pick("1|2|3"),
        "Auftragsart": log.pick("Störung|Wartung|Inspektion"),
        "Kosten": [f"{cost:.2f}".replace(".", ",") for cost in log.money()],
    }
    return columns, {
        "asset_id": "Maschine",
        "date": ["Jahr", "Monat", "Tag"],
        "work_type": "Auftragsart",
        "cost": "Kosten",
    }


def _russian(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "Номер": 7000 + log.number,
        "Цех": log.by_asset("Литейный|Сборочный|Котельная"),
        "Оборудование": log.named("Насос {}"),
        "Дата": log.day("%d.%m.%Y"),
        "Описание": log.pick("Замена подшипника после шума|Течь через сальник вала|Перегрев двигателя под нагрузкой"),
        "Простой": np.round(log.hours, 1),
    }
    return columns, {"asset_id": "Оборудование", "date": "Дата"}


def _japanese(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "発生日": [f"{day.year}年{day.month}月{day.day}日" for day in log.when],
        "設備番号": log.named("P-{:02}"),
        "内容": log.pick("ポンプのシール漏れ|モーターの軸受交換|ベルトが切れた|センサーの故障"),
        "費用": (100 * np.ceil(log.money())).astype(int),
    }
    return columns, {"asset_id": "設備番号", "date": "発生日"}


def _portuguese(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "OS": 120_000 + log.number,
        "Data de abertura": log.day("%d/%m/%Y %H:%M"),
        "Setor": log.by_asset("Moagem|Envase|Caldeira"),
        "Equipamento": log.named("BBA-{:03}"),
        "Tipo de manutenção": log.pick("Corretiva|Preventiva|Preditiva"),
        "Situação": log.pick("Concluída|Aberta|Cancelada"),
        "Descrição": log.pick("Troca do rolamento da bomba|Vazamento no selo do eixo|Correia do motor quebrada"),
        "Técnico": log.pick("T1|T2|T3|T4|T5|T6"),
    }
    right = {"asset_id": "Equipamento", "date": "Data de abertura", "work_type": "Tipo de manutenção"}
    return columns, right | {"status": "Situação", "description": "Descrição"}


def _ticked(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "": log.number,
        "truck": log.named("{}", 200),
        "odometer": (log.number * 150 + log.rng.integers(0, 9000, log.rows)),
        "when": log.day("%Y-%m-%dT%H:%M:%S+02:00"),
        "is_breakdown": log.pick("0|1"),
        "amount": log.money(),
    }
    return columns, {"asset_id": "truck", "date": "when", "work_type": "is_breakdown", "cost": "amount"}


def _feeders(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "OBJECTID": log.number + 1,
        "X": np.round(log.rng.normal(5e5, 3e3, log.rows), 3),
        "Y": np.round(log.rng.normal(4e6, 3e3, log.rows), 3),
        "CIRCUIT": log.named("{}F2", 400),
        "BEGIN": log.day("%Y/%m/%d %H:%M:%S+00"),
        "END": log.ended.dt.strftime("%Y/%m/%d %H:%M:%S+00"),
        "CUSTOMERS": np.ceil(log.money()).astype(int),
        "CAUSE": log.pick("Tree|Equipment|Animal|Lightning|Unknown"),
        "GLOBALID": log.guids(),
    }
    return columns, {"asset_id": "CIRCUIT", "date": "BEGIN", "end": "END"}


def _finnish(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "Työnumero": [f"T-{90_000 + number}" for number in log.number],
        "Kiireellisyys": log.pick("3|2|1|4"),
        "Laite": log.named("{}", 310_040),
        "Päivä": log.day("%d.%m.%Y"),
        "Tunnit": np.round(log.hours * 2) / 2,
        "Kuvaus": log.pick("Laakeri vaihdettu äänen vuoksi|Tiiviste vuotaa akselin kohdalta|Hihna katkesi yöllä"),
    }
    return columns, {"asset_id": "Laite", "date": "Päivä"}


def _yearly(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {"Pipe": log.named("WM{:05}"), "Diameter": log.by_asset("150|200|300"), "Break year": log.when.dt.year}
    return columns, {"asset_id": "Pipe", "date": "Break year"}


def _oil(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "Sampled": log.day(),
        "Gearbox": log.named("GB{}"),
        "Viscosity": np.round(log.rng.normal(320, 9, log.rows), 1),
        "Iron": np.round(log.rng.gamma(4, 8, log.rows)),
        "TAN": np.round(log.rng.gamma(9, 0.1, log.rows), 2),
    }
    return columns, {"asset_id": "Gearbox", "date": "Sampled"}


def _register(log: _Log) -> tuple[dict[str, Any], dict[str, Any]]:
    columns = {
        "Site": log.pick("North|South|East"),
        "Repère": [f"TR{number:04}" for number in log.rng.permutation(log.rows)],
        "Modèle": log.pick("A10|B20|C30"),
        "Mise en service": [
            f"01/{month:02}/{year}" for month, year in log.rng.integers([1, 1960], [13, 2020], (log.rows, 2))
        ],
        "Puissance": log.pick("400|630|250|1000"),
    }
    return columns, {"asset_id": "Repère", "installed": "Mise en service"}


# Each with its table, its rows and assets, its separator and its encoding.
_KINDS: tuple[tuple[Callable[[_Log], tuple[dict[str, Any], dict[str, Any]]], str, int, int, str, str], ...] = (
    (_escalators, "work_orders", 600, 40, ",", "utf-8"),
    (_servers, "work_orders", 400, 150, ",", "utf-8"),
    (_buses, "work_orders", 900, 120, ",", "utf-8"),
    (_looms, "work_orders", 300, 12, ";", "cp1252"),
    (_russian, "work_orders", 250, 18, ";", "cp1251"),
    (_japanese, "work_orders", 200, 9, ",", "cp932"),
    (_portuguese, "work_orders", 500, 30, ";", "cp1252"),
    (_ticked, "work_orders", 400, 25, ",", "utf-8"),
    (_feeders, "work_orders", 500, 60, ",", "utf-8"),
    (_finnish, "work_orders", 300, 45, "\t", "utf-16"),
    (_yearly, "work_orders", 200, 170, ",", "utf-8"),
    (_oil, "readings", 300, 14, ",", "utf-8"),
    (_register, "assets", 150, 5, ";", "cp1252"),
)


def strangers(seed: int = 0) -> Iterator[Stranger]:
    for place, (kind, table, rows, assets, separator, encoding) in enumerate(_KINDS):
        columns, right = kind(_Log(np.random.default_rng([seed, place]), rows, assets))
        yield Stranger(kind.__name__[1:], pd.DataFrame(columns), table, right, separator, encoding)
