"""wearplan solve"""

from argparse import Namespace

from ..problems import solve_file
from .console import show


def main(options: Namespace) -> int:
    show(solve_file(options.problem), options.json)
    return 0
