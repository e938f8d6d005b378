"""The generalized assignment problem: give each job to one agent, within capacities, at least cost or most profit.

>>> import lagsur
>>> result = lagsur.solve([[3, 1, 4], [1, 5, 9]], weights=[2, 2, 3], capacities=[5, 4])
>>> result.status, result.objective, result.assignment
('optimal', 6, array([1, 0, 0]))
"""

from ._answers import Answer, Change, Conflict, ConflictRule, Saving, explain, prices
from ._certificates import Certified, Claim
from ._lagsur import CertificateError, InternalError, __version__
from ._prices import Prices, RulePrice
from ._problem import Problem
from ._progress import Progress
from ._result import Result
from ._solve import Interrupted, bound, solve, solve_many
from ._tables import ReadingWarning

__all__ = [
    "Answer",
    "CertificateError",
    "Certified",
    "Change",
    "Claim",
    "Conflict",
    "ConflictRule",
    "InternalError",
    "Interrupted",
    "Prices",
    "Problem",
    "Progress",
    "ReadingWarning",
    "Result",
    "RulePrice",
    "Saving",
    "__version__",
    "bound",
    "explain",
    "prices",
    "solve",
    "solve_many",
]
