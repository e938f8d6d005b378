"""The multipliers of a relaxation."""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._problem import Problem

_Floats = NDArray[np.float64]


class RulePrice(NamedTuple):
    """The price of a limit on a sum over the pairs of some jobs and agents, which are given by their labels."""

    name: str
    price: float
    limit: float
    measure: Literal["count", "moves", "load"]
    resource: str | None
    jobs: list[Hashable]
    agents: list[Hashable]


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices in your units. They are positive where a capacity binds and negative where a minimum does.

    Attributes:
        bound: The bound that they give.
        agent_prices: The price of a unit of each agent's capacity.
        resource_prices: The same for each resource by name.
        period_prices: Under `per`, the same for each period. The two above are then the sums.
        rule_prices: The other limits that have a price.
        left_out_price, left_out_limit: With `allow_unassigned`, the price of an empty place, and how many may be.
        job_prices: With `relax="assignment"`, the price of each job.
        t: For the paper's methods, the multiplier that the prices include.
    """

    bound: float
    agent_prices: _Floats
    resource_prices: dict[str, _Floats]
    period_prices: dict[str, dict[str, _Floats]]
    rule_prices: list[RulePrice]
    left_out_price: float | None
    left_out_limit: int | None
    job_prices: _Floats | None
    t: float | None

    @classmethod
    def _of(cls, problem: Problem, text: str) -> Prices:
        def rule(own: Mapping[str, Any]) -> RulePrice:
            jobs = [problem.jobs[job - 1] for job in own["jobs"]]
            agents = [problem.agents[agent - 1] for agent in own["agents"]]
            return RulePrice(own["name"], own["price"], own["limit"], own["measure"], own.get("resource"), jobs, agents)

        record = json.loads(text)
        return cls(
            record["price_bound"],
            np.array(record["agent_prices"]),
            arrays(record["resource_prices"]),
            {label: arrays(own) for label, own in record.get("period_prices", {}).items()},
            [rule(own) for own in record["rule_prices"]],
            record.get("left_out_price"),
            record.get("left_out_limit"),
            np.array(record["job_prices"]) if "job_prices" in record else None,
            record.get("t"),
        )


def arrays(lists: Mapping[str, list[float]]) -> dict[str, _Floats]:
    return {name: np.array(own, dtype=float) for name, own in lists.items()}
