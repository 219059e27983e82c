"""A site: its folders and its settings."""

from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from .settings import Settings
from .toml_file import read_toml, validated

SITE_FILE = "wearplan.toml"


@dataclass(frozen=True)
class Site:
    root: Path
    settings: Settings

    @classmethod
    def open(cls, root: Path) -> "Site":
        root = cls.unread(root).root
        path = root / SITE_FILE
        if not path.is_file():
            raise InputError(f"{path} does not exist. Give a site's folder, or see one by running: wearplan demo")
        return cls(root, validated(Settings, read_toml(path), path))

    @classmethod
    def unread(cls, root: Path) -> "Site":
        """For its folders alone, when its site file cannot be read."""
        return cls(root.parent if root.name == SITE_FILE else root, Settings())

    @property
    def state(self) -> Path:
        return self.root / "state"

    @property
    def warehouse(self) -> Path:
        return self.state / "warehouse.duckdb"

    @property
    def token(self) -> Path:
        return self.state / "site-token"

    @property
    def prefect_home(self) -> Path:
        return self.state.resolve() / "prefect"

    @property
    def out(self) -> Path:
        return self.root / "out"
