"""Every job in a week, within each crew's hours."""

from .gathering import Gathering
from .ordered import StillToOrder
from .weeks import Worked, plan_work

__all__ = ["Gathering", "StillToOrder", "Worked", "plan_work"]
