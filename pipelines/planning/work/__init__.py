"""Every job in a week, within each crew's hours."""

from pipelines.planning.work.rows import CrewLoad, WorkJob
from pipelines.planning.work.weeks import Worked, gather_work, plan_work

__all__ = ["CrewLoad", "WorkJob", "Worked", "gather_work", "plan_work"]
