"""Every job in a week, within each crew's hours."""

from pipelines.planning.work.gathering import Gathering
from pipelines.planning.work.rows import CrewLoad, WorkJob
from pipelines.planning.work.weeks import Worked, plan_work

__all__ = ["CrewLoad", "Gathering", "WorkJob", "Worked", "plan_work"]
