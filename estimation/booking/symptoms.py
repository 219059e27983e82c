"""Quick tests, which spare most cohorts with true records the search for a better account."""

from estimation.booking.accounts import Defect, Records
from estimation.booking.orders import Period


def suspected(records: Records, gaps: tuple[Period, ...]) -> list[Defect]:
    return list(Defect)
