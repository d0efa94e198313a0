"""Routes for very many customers, by linear programs over customer types.

Federgruen and van Ryzin (1997), "Probabilistic analysis of a combined aggregation and math
programming heuristic for a general class of vehicle routing and scheduling problems".
"""

from geodistrict.vehicles.aggregation.solving import solve

__all__ = ["solve"]
