"""Panel regressions, simulated moments and the particle filter."""

from typing import TYPE_CHECKING

from bailouts.solvers._exports import lazy_exports

if TYPE_CHECKING:
    from bailouts.solvers.estimation.densities import (
        beta_log_density,
        inlined,
        lognormal_log_density,
        normal_log_density,
    )
    from bailouts.solvers.estimation.filtering import FilterCollapse, Filtered, particle_filter
    from bailouts.solvers.estimation.jackknife import (
        jackknife_deviations,
        jackknife_error,
        jackknife_means,
    )
    from bailouts.solvers.estimation.panel import Block, CrossProducts, PanelFit, fit_panel
    from bailouts.solvers.estimation.simulated_moments import Match, match_moments, moment_distance
    from bailouts.solvers.estimation.tables import blend, locate

__all__ = [
    "Block",
    "CrossProducts",
    "FilterCollapse",
    "Filtered",
    "Match",
    "PanelFit",
    "beta_log_density",
    "blend",
    "fit_panel",
    "inlined",
    "jackknife_deviations",
    "jackknife_error",
    "jackknife_means",
    "locate",
    "lognormal_log_density",
    "match_moments",
    "moment_distance",
    "normal_log_density",
    "particle_filter",
]
__getattr__, __dir__ = lazy_exports(__name__)
