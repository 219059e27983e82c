"""wearplan fit"""

from argparse import Namespace

from ..problems.fits import fit_file
from .console import show


def main(options: Namespace) -> int:
    flags = {name: value for name in ("exact", "allow") if (value := getattr(options, name)) is not None}
    show(fit_file(options.model, options.file, options.decimal, flags), options.json)
    return 0
