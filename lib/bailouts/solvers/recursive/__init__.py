"""Global solutions of recursive models on a grid, and what is done with them."""

from typing import TYPE_CHECKING

from bailouts.solvers._exports import lazy_exports

if TYPE_CHECKING:
    from bailouts.solvers.recursive.endogenous_grid import (
        accelerate,
        follow_policy,
        settle,
        turn_at,
        upper_envelope,
        valley_roots,
    )
    from bailouts.solvers.recursive.grid import Grid, place_nodes
    from bailouts.solvers.recursive.iteration import iterate, require_memory
    from bailouts.solvers.recursive.markov import MarkovChain, product, rouwenhorst
    from bailouts.solvers.recursive.mixing import Mixture, mixed_choice
    from bailouts.solvers.recursive.model import Expectation, Model, Period, split
    from bailouts.solvers.recursive.regime_change import arrival_states, widen
    from bailouts.solvers.recursive.simulation import edge_shares, error_summary, impulse_response
    from bailouts.solvers.recursive.solution import Solution
    from bailouts.solvers.recursive.solve import raw_sweep, refine, time_iteration
    from bailouts.solvers.recursive.storage import cached_solution
    from bailouts.solvers.recursive.valuation import discounted_average, transition_matrix

__all__ = [
    "Expectation",
    "Grid",
    "MarkovChain",
    "Mixture",
    "Model",
    "Period",
    "Solution",
    "accelerate",
    "arrival_states",
    "cached_solution",
    "discounted_average",
    "edge_shares",
    "error_summary",
    "follow_policy",
    "impulse_response",
    "iterate",
    "mixed_choice",
    "place_nodes",
    "product",
    "raw_sweep",
    "refine",
    "require_memory",
    "rouwenhorst",
    "settle",
    "split",
    "time_iteration",
    "transition_matrix",
    "turn_at",
    "upper_envelope",
    "valley_roots",
    "widen",
]
__getattr__, __dir__ = lazy_exports(__name__)
