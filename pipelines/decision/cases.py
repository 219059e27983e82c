"""Every cohort with its model and its advice, as the steps that span the site take them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from pipelines.decision.advice import Advice
from pipelines.errors import Fault
from pipelines.models.model import Model
from pipelines.records.cohort import Cohort, Outline
from pipelines.workers import Parcel, Parcels, Workers


@dataclass(frozen=True)
class Cases:
    """Lists that run side by side. Work on the records or the models of many belongs on the `workers`."""

    outlines: Sequence[Outline]
    cohorts: Parcels[Cohort]
    models: Parcels[Model | Fault]
    advice: Sequence[Advice]
    workers: Workers

    @property
    def sound(self) -> list[int]:
        """The places of those that have positions in service, and were analysed."""
        return [i for i, cohort in enumerate(self.outlines) if cohort.size and not self.advice[i].fault]

    @cached_property
    def places(self) -> dict[tuple[str, str], int]:
        """Of the sound ones, by class and component."""
        return {(self.outlines[i].asset_class, self.outlines[i].component): i for i in self.sound}

    def model(self, place: int) -> Model:
        """Of a sound one."""
        found = self.models[place]
        assert isinstance(found, Model)
        return found

    def parcels(self, place: int) -> tuple[Parcel[Cohort], Parcel[Model | Fault]]:
        return self.cohorts.each[place], self.models.each[place]
