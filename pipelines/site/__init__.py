"""A site: its folders and its settings."""

from dataclasses import dataclass
from pathlib import Path

from pipelines.errors import InputError
from pipelines.site.settings import Settings
from pipelines.site.toml_file import read_toml, validated

SITE_FILE = "wearplan.toml"


@dataclass(frozen=True)
class Site:
    root: Path
    settings: Settings

    @classmethod
    def open(cls, root: Path) -> "Site":
        if root.name == SITE_FILE:
            root = root.parent
        path = root / SITE_FILE
        if not path.is_file():
            raise InputError(f"{path} does not exist. Give a site's folder, or see one by running: wearplan demo")
        return cls(root, validated(Settings, read_toml(path), path))

    @property
    def state(self) -> Path:
        return self.root / "state"

    @property
    def warehouse(self) -> Path:
        return self.state / "warehouse.duckdb"

    @property
    def out(self) -> Path:
        return self.root / "out"
