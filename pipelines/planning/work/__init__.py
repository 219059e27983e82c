"""Every job in a week, within each crew's hours."""

from .gathering import Gathering
from .rows import CrewLoad, WorkJob
from .weeks import Worked, plan_work

__all__ = ["CrewLoad", "Gathering", "WorkJob", "Worked", "plan_work"]
