"""The likelihood of a condition model, over the legs of lives between one inspection and the next."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimation.arrays import Floats, Ints

NEW = -1  # as the state at the start of a leg: the part was new, and not inspected
SURVIVED, FAILED = -1, -2  # as the outcome of a leg, where it is not a state seen


@dataclass(frozen=True)
class Legs:
    """Each row runs unseen from step `first` in `state` to step `last`, where it has its `outcome`.

    A failure falls within step `last`. `offset` is the part's own log hazard, from covariates that never change.
    """

    first: Ints
    state: Ints
    last: Ints
    outcome: Ints
    offset: Floats


class Evaluation(NamedTuple):
    """The log-likelihood, and its gradient in each argument."""

    value: float
    by_baseline: Floats
    by_log_hazard: Floats
    by_initial: Floats
    by_transitions: Floats


class LegLikelihood:
    """The forward-backward algorithm.

    Legs with the same origin (first step, state and offset) share one forward pass, so the work is bounded however many
    parts there are. A cell is one origin after some number of steps; `edges` bound the cells of each such number.
    """

    def __init__(self, legs: Legs, states: int) -> None:
        length = legs.last - legs.first
        offsets, offset_number = np.unique(legs.offset, return_inverse=True)
        origin_key = (legs.first * (states + 1) + legs.state + 1) * len(offsets) + offset_number
        _, example, origin = np.unique(origin_key, return_index=True, return_inverse=True)

        # Longest first, so that the origins that are still running are always a prefix.
        longest = np.zeros(len(example), dtype=int)
        np.maximum.at(longest, origin, length)
        order = np.argsort(-longest, kind="stable")
        example = example[order]
        origin = np.argsort(order)[origin]
        running = np.searchsorted(-longest[order], -np.arange(longest.max() + 1), "right")

        self.steps = int(legs.last.max()) + 1
        self.origin_state = legs.state[example]
        self.edges = np.append(0, np.cumsum(running))
        cell_origin = np.concatenate([np.arange(count) for count in running])
        self.cell_step = legs.first[example][cell_origin] + np.repeat(np.arange(len(running)), running)
        self.cell_hazard_ratio = np.exp(legs.offset[example])[cell_origin]

        # Legs that end in one cell with one outcome are counted together.
        outcomes = states + 2
        last_cell = self.edges[length] + origin
        ends, self.count = np.unique(last_cell * outcomes + legs.outcome + 2, return_counts=True)
        self.cell = ends // outcomes
        self.outcome = ends % outcomes - 2
        self.flat_places = (self.cell[:, None] * states + np.arange(states)).ravel()

    def __call__(self, baseline: Floats, log_hazard: Floats, initial: Floats, transitions: Floats) -> Evaluation:
        """`baseline` is the baseline hazard of each step, and `log_hazard` is that of each state."""
        states = len(log_hazard)
        hazard_ratio = np.exp(log_hazard)
        hazard = (baseline[self.cell_step] * self.cell_hazard_ratio)[:, None] * hazard_ratio
        survival = np.exp(-hazard)
        edges = self.edges.tolist()
        moves = [  # the cells that go on for another step, and the cells that they then are
            (slice(first, first + end - second), slice(second, end))
            for first, second, end in zip(edges, edges[1:], edges[2:], strict=False)
        ]

        forward = np.empty_like(hazard)
        forward[: edges[1]] = np.vstack([np.eye(states), initial])[self.origin_state]
        for here, following in moves:
            forward[following] = (forward[here] * survival[here]) @ transitions

        failed = self.outcome == FAILED
        outcome_given_state = np.vstack([np.eye(states), np.ones((2, states))])[self.outcome]
        outcome_given_state[failed] = -np.expm1(-hazard[self.cell[failed]])
        probability = np.einsum("ij,ij->i", forward[self.cell], outcome_given_state) + 1e-100
        weight = self.count / probability

        at_ends = (weight[:, None] * outcome_given_state).ravel()
        backward = np.bincount(self.flat_places, at_ends, hazard.size).reshape(hazard.shape)
        next_backward = np.zeros_like(hazard)
        by_survival = np.zeros_like(hazard)
        for here, following in reversed(moves):
            next_backward[here] = backward[following]
            by_survival[here] = backward[following] @ transitions.T
            backward[here] += by_survival[here] * survival[here]
        by_survival[self.cell[failed]] -= weight[failed, None]

        survivors = forward * survival
        by_hazard = -by_survival * survivors
        by_baseline = np.bincount(self.cell_step, by_hazard @ hazard_ratio * self.cell_hazard_ratio, self.steps)
        return Evaluation(
            value=float(self.count @ np.log(probability)),
            by_baseline=by_baseline.astype(float),
            by_log_hazard=np.einsum("ij,ij->j", by_hazard, hazard),
            by_initial=backward[: edges[1]][self.origin_state == NEW].sum(axis=0),
            by_transitions=survivors.T @ next_backward,
        )
