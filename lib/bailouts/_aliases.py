"""Module paths of earlier releases, and where their contents are."""

import importlib
import sys
import types
from collections.abc import Callable, Mapping
from importlib.machinery import ModuleSpec
from typing import Any

# A module that went to one place is that very module. One that was split lists its parts, and the
# first part that has a name supplies it. A package's row covers the modules inside it.
MOVED: dict[str, str | tuple[str, ...]] = {
    "bailouts.publish.cli": "bailouts.cli",
    "bailouts.publish.contents": "bailouts.chapters.contents",
    "bailouts.publish.engine": "bailouts.chapters.engine",
    "bailouts.publish.kernel": "bailouts.chapters.kernel",
    "bailouts.publish.loader": "bailouts.chapters.loader",
    "bailouts.publish.runner": "bailouts.chapters.runner",
    "bailouts.publish.schedule": "bailouts.chapters.schedule",
    "bailouts.publish.source": "bailouts.chapters.source",
    "bailouts.solvers.array_roots": "bailouts.solvers.roots.arrays",
    "bailouts.solvers.codegen": "bailouts.solvers.equations.codegen",
    "bailouts.solvers.densities": "bailouts.solvers.estimation.densities",
    "bailouts.solvers.endogenous_grid": "bailouts.solvers.recursive.endogenous_grid",
    "bailouts.solvers.first_passage": "bailouts.solvers.diffusion.first_passage",
    "bailouts.solvers.free_boundary": "bailouts.solvers.diffusion.free_boundary",
    "bailouts.solvers.gamma": "bailouts.solvers.equations.symbolic",
    "bailouts.solvers.grid": "bailouts.solvers.recursive.grid",
    "bailouts.solvers.iteration": "bailouts.solvers.recursive.iteration",
    "bailouts.solvers.markov": "bailouts.solvers.recursive.markov",
    "bailouts.solvers.panel": "bailouts.solvers.estimation.panel",
    "bailouts.solvers.particle_filter": "bailouts.solvers.estimation.filtering",
    "bailouts.solvers.recursive_model": "bailouts.solvers.recursive.model",
    "bailouts.solvers.recursive_solution": "bailouts.solvers.recursive.solution",
    "bailouts.solvers.regime_change": "bailouts.solvers.recursive.regime_change",
    "bailouts.solvers.scalar": "bailouts.solvers.roots.scalar",
    "bailouts.solvers.simulated_moments": "bailouts.solvers.estimation.simulated_moments",
    "bailouts.solvers.simulation": "bailouts.solvers.recursive.simulation",
    "bailouts.solvers.symbolic": "bailouts.solvers.equations.symbolic",
    "bailouts.solvers.time_iteration": "bailouts.solvers.recursive.solve",
    "bailouts.solvers.valuation": "bailouts.solvers.recursive.valuation",
}


def homes(module: str) -> tuple[str, ...]:
    """The modules that hold what an old path held. Any other path has none."""
    if found := MOVED.get(module):
        return (found,) if isinstance(found, str) else found
    package, _, last = module.rpartition(".")
    return tuple(f"{home}.{last}" for home in homes(package)[:1]) if package else ()


def on_demand(package: str, exports: Mapping[str, str] | None = None) -> Callable[[str], Any]:
    """A package's ``__getattr__``. It imports its modules, old or new, when they are first named.

    ``exports`` maps further names to the modules that define them.
    """

    def attribute(name: str) -> Any:
        if exports and name in exports:
            return getattr(importlib.import_module(exports[name]), name)
        if not name.startswith("__"):
            try:
                return importlib.import_module(f"{package}.{name}")
            except ModuleNotFoundError as error:
                if error.name != f"{package}.{name}":
                    raise
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return attribute


class OldPaths:
    """The entry in ``sys.meta_path`` that answers for the paths in the table."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if homes(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        parts = [importlib.import_module(home) for home in homes(module.__name__)]
        if len(parts) == 1:
            sys.modules[module.__name__] = parts[0]
            return
        for part in reversed(parts):
            vars(module).update({n: getattr(part, n) for n in dir(part) if not n.startswith("__")})
