"""What a chapter uses to put results on its page. Importing it sets the book's plot style."""

from bailouts.page.checks import report_failed_checks, watch_fork
from bailouts.page.diagram import Diagram
from bailouts.page.output import figure, quote, table
from bailouts.page.results import report
from bailouts.page.scoring import Estimate, Proxy, score
from bailouts.page.sliders import Slider, explore
from bailouts.page.style import COLOURS, use_style

use_style()

__all__ = [
    "COLOURS",
    "Diagram",
    "Estimate",
    "Proxy",
    "Slider",
    "explore",
    "figure",
    "quote",
    "report",
    "report_failed_checks",
    "score",
    "table",
    "watch_fork",
]
