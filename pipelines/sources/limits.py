"""The largest input that is read. Each limit is above any real export."""

from ..errors import BrokenFile

FILE_BYTES = 16 * 2**30  # of delimited text, which is read a piece at a time
WHOLE_FILE_BYTES = 2 * 2**30  # of any other
UNPACKED_BYTES = 2 * 2**30
ARCHIVE_MEMBERS = 1_000
COLUMNS = 2_000
FIELD_CHARACTERS = 100_000
TEXT_CHARACTERS, MEAN_CELL_CHARACTERS = 100_000_000, 500  # in all cells together, whichever allows more
CELLS = 200_000_000
SHEET_ROWS = 2**24


def at_most(name: str, what: str, found: int, limit: int, remedy: str) -> None:
    if found > limit:
        raise BrokenFile(f"{name}: {found:,} {what} is over the limit of {limit:,}. {remedy}")


def check_field(place: str, characters: int) -> None:
    at_most(place, "characters in a field", characters, FIELD_CHARACTERS, "Export without long text.")


def check_text(name: str, characters: int, cells: int) -> None:
    """A small file can hold one long text and show it in every cell."""
    limit = max(TEXT_CHARACTERS, MEAN_CELL_CHARACTERS * cells)
    at_most(name, "characters in all its cells", characters, limit, "Export without long text, or as delimited text.")
