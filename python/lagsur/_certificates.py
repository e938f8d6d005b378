"""What a certificate shows."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal

from . import _kinds


@dataclass(frozen=True)
class Claim:
    """What a certificate proves. It prints as a sentence.

    Attributes:
        kind: "optimal", "infeasible", or only a "bound".
        objective: The total of the certificate's solution, if it has one: an int if it is whole, else the nearest float.
        bound: A total that no solution beats.
        exact_objective, exact_bound: The same with all their digits.
        left_out, left_out_bound: With `allow_unassigned`, the places that its solution leaves empty, and a number that
            no solution beats. The bound then holds for the solutions that leave out no more.
    """

    kind: Literal["optimal", "infeasible", "bound"]
    objective: float | None
    bound: float | None
    exact_objective: Decimal | None = field(repr=False)
    exact_bound: Decimal | None = field(repr=False)
    left_out: int | None
    left_out_bound: int | None
    _sentence: str = field(repr=False)

    @classmethod
    def _of(cls, fields: tuple[Any, ...]) -> Claim:
        kind, objective, bound, left_out, left_out_bound, sentence = fields
        totals = (
            _kinds.number(objective),
            _kinds.number(bound),
            objective and Decimal(objective),
            bound and Decimal(bound),
        )
        return cls(kind, *totals, left_out, left_out_bound, sentence)

    def __str__(self) -> str:
        return self._sentence


@dataclass(frozen=True)
class Certified:
    """What `Result.certify` has written.

    Attributes:
        claim: What the certificate proves, or None if none was written.
        not_certified: What the result says beyond that and why it was not certified, or None if nothing is lacking.
        seconds: The time that it took.
    """

    claim: Claim | None
    not_certified: str | None
    seconds: float
