"""Bailouts: Guarantees, Bank Risk and Capital Regulation."""

import sys
from typing import TYPE_CHECKING

from bailouts._aliases import OldPaths, on_demand

if TYPE_CHECKING:
    from bailouts.batch.many import solve_many
    from bailouts.cache.store import cached
    from bailouts.chapters.loader import chapter
    from bailouts.solvers.domain import require
    from bailouts.solvers.errors import SolverError

__version__ = "0.1.0"
__all__ = ["SolverError", "__version__", "cached", "chapter", "require", "solve_many"]

sys.meta_path.insert(0, OldPaths())
__getattr__ = on_demand(
    __name__,
    {
        "SolverError": "bailouts.solvers.errors",
        "cached": "bailouts.cache.store",
        "chapter": "bailouts.chapters.loader",
        "require": "bailouts.solvers.domain",
        "solve_many": "bailouts.batch.many",
    },
)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
