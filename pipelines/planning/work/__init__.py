"""Every job in a week, within each crew's hours."""

from .gathering import Gathering
from .weeks import Worked, plan_work

__all__ = ["Gathering", "Worked", "plan_work"]
