"""wearplan fit"""

from argparse import Namespace

from pipelines.cli.console import show
from pipelines.problems.fits import fit_file


def main(options: Namespace) -> int:
    show(fit_file(options.model, options.file, options.decimal), options.json)
    return 0
