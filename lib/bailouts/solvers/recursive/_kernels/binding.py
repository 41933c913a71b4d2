"""Where a model's variables lie in memory, and the machine code of its five functions."""

from functools import cache, partial
from itertools import accumulate
from types import SimpleNamespace
from typing import Any, NamedTuple

from bailouts.solvers.lanes.functions import traceable
from bailouts.solvers.lanes.machine import machine_code
from bailouts.solvers.lanes.tracing import REAL, Array, lane_count
from bailouts.solvers.recursive.model import Translation

__all__: list[str] = []

# Today's terms in the transition are `carried`, and next period's are `link`.
_INPUTS = "constant shock state policy expected next_shock next_state forecast carried updated link"
_BLOCKS = (*_INPUTS.split(), "integrand", "moved", "residual", "jacobian")
# A function's results fill the block named here, and may run on into the next.
_OUTPUTS = {
    "look_ahead": ["link"],
    "look_link": ["link"],
    "system": ["residual", "jacobian"],
    "close": ["carried"],
    "move": ["moved"],
}


class Layout(NamedTuple):
    """All that the loops know of a model. Models with one layout share their compiled loops."""

    lengths: tuple[int, ...]
    entries: tuple[tuple[int, int], ...]  # The row and column of each element of the Jacobian.
    link_columns: int  # How many leading forecasts the transition needs.

    @property
    def size(self) -> int:
        return sum(self.lengths)

    def blocks(self, whole: Any) -> SimpleNamespace:
        ends = zip(_BLOCKS, self.lengths, accumulate(self.lengths), strict=True)
        return SimpleNamespace(**{name: whole[end - length : end] for name, length, end in ends})


def layout(code: Translation) -> Layout:
    return Layout(code.lengths, code.entries, code.link_columns)


class _Reader(NamedTuple):
    """Reads a parameter as one number for all lanes, so that terms in parameters stay scalar."""

    whole: Array
    parameters: int

    def __getitem__(self, k: Any) -> Any:
        return self.whole.shifted(k).read(1) if k < self.parameters else self.whole[k]


@cache
def addresses(code: Translation, lanes: int) -> dict[str, int]:
    at = layout(code)

    def write(name: str, pointer: str, *_: Any) -> None:
        whole = Array([pointer], REAL, lane_count(), [at.size])
        outputs = [getattr(at.blocks(whole), block) for block in _OUTPUTS[name]]
        traceable(code.sources[name])(_Reader(whole, at.lengths[0]), *outputs)

    return {name: machine_code(partial(write, name), lanes) for name in _OUTPUTS}
