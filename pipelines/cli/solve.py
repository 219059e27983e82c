"""wearplan solve"""

from argparse import Namespace

from pipelines.cli.console import show
from pipelines.problems import solve_file


def main(options: Namespace) -> int:
    show(solve_file(options.problem), options.json)
    return 0
