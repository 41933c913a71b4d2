"""One look for every figure."""

from importlib.resources import files

import matplotlib as mpl
from cycler import cycler
from matplotlib.font_manager import fontManager

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
_PALETTE = {
    "blue": "#0072B2",
    "red": "#D55E00",
    "green": "#009E73",
    "orange": "#E69F00",
    "purple": "#CC79A7",
    "sky": "#56B4E9",
    "black": "#222222",
    "grey": "#7F7F7F",
}


class _Colours(dict[str, str]):
    """The palette, by name (``COLOURS["blue"]``) or by position (``COLOURS[0]``)."""

    def __missing__(self, key: str | int) -> str:
        if isinstance(key, int):
            return list(self.values())[key % len(self)]
        raise KeyError(f"No colour {key!r}. There are: {', '.join(self)}.")


COLOURS: dict = _Colours(_PALETTE)


def use_style() -> None:
    """Set matplotlib's defaults to the book's."""
    for weight in ("Regular", "It", "Bold"):
        fontManager.addfont(
            str(files("font_source_sans_pro") / f"files/SourceSansPro-{weight}.ttf")
        )
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=list(_PALETTE.values())),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.titlesize": 11.5,
            "axes.edgecolor": "#555555",
            "axes.linewidth": 0.7,
            "axes.formatter.useoffset": False,
            "grid.color": "#E6E6E6",
            "grid.linewidth": 0.6,
            "font.family": ["Source Sans Pro", "DejaVu Sans"],
            "font.size": 11,
            "mathtext.fontset": "cm",
            "legend.fontsize": 10,
            "xtick.labelsize": 10,
            "ytick.labelsize": 10,
            "legend.frameon": False,
            "lines.linewidth": 1.8,
            "image.cmap": "cividis",
            "figure.figsize": (7.0, 3.8),
            "figure.facecolor": "white",
            "figure.constrained_layout.use": True,
        }
    )
