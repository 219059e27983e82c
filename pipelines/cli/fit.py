"""wearplan fit"""

from argparse import Namespace

from pipelines.cli.console import show
from pipelines.problems.fits import fit_file


def main(options: Namespace) -> int:
    flags = {name: value for name in ("exact", "allow") if (value := getattr(options, name)) is not None}
    show(fit_file(options.model, options.file, options.decimal, flags), options.json)
    return 0
