"""Run an earlier release beside the present code. It uses this environment's libraries, and needs the git history."""

import io
import os
import subprocess
import sys
import tarfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
FIRST = "1eccd7a"


@dataclass(frozen=True)
class Tree:
    """A folder that holds the three packages."""

    folder: Path

    @classmethod
    def of(cls, commit: str, folder: Path) -> "Tree":
        packed = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
        return cls(folder)

    def start(self, *arguments: object) -> subprocess.Popen[str]:
        """Start Python so that it imports this tree."""
        environment = os.environ | {"PYTHONPATH": str(self.folder)}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.Popen(command, cwd=self.folder, env=environment, stdout=subprocess.PIPE, text=True)

    def python(self, *arguments: object) -> str:
        process = self.start(*arguments)
        printed = process.communicate()[0]
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args, printed)
        return printed

    def wearplan(self, *arguments: object) -> str:
        return self.python("-m", "pipelines.cli", *arguments)


PRESENT = Tree(ROOT)
