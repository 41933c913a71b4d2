"""Finite Markov chains: construction, stationary distribution and seeded simulation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bailouts.solvers.lanes import machine
from bailouts.solvers.lanes.tracing import Variable, leave, loop, when

__all__ = ["MarkovChain", "product", "rouwenhorst"]


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """A chain with named variables.

    ``values[name][i]`` is a variable's value in state ``i``, and ``matrix[i, j]`` is the
    probability of moving from state ``i`` to state ``j``.
    """

    values: Mapping[str, np.ndarray]
    matrix: np.ndarray

    def __post_init__(self) -> None:
        matrix = np.array(self.matrix, dtype=float, order="C")
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
            raise ValueError(f"matrix must be square, but its shape is {matrix.shape}.")
        if not (matrix >= 0).all() or not np.allclose(matrix.sum(axis=1), 1, rtol=0, atol=1e-10):
            raise ValueError("Each row of matrix must hold probabilities that sum to one.")
        values = {name: np.array(column, dtype=float) for name, column in self.values.items()}
        for name, column in values.items():
            if column.shape != (len(matrix),) or not np.isfinite(column).all():
                raise ValueError(f"{name} needs a finite value in each of {len(matrix)} states.")
        object.__setattr__(self, "matrix", matrix)
        object.__setattr__(self, "values", values)

    def __len__(self) -> int:
        return len(self.matrix)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.values[name]

    def assign(self, **values: ArrayLike) -> "MarkovChain":
        """The same chain with further variables, each a function of the state."""
        added = {name: np.broadcast_to(column, len(self)) for name, column in values.items()}
        return MarkovChain({**self.values, **added}, self.matrix)

    def index(self, **values: float) -> int:
        """The one state in which the named variables take these values."""
        matches = np.ones(len(self), dtype=bool)
        for name, value in values.items():
            matches &= np.isclose(self[name], value)
        if matches.sum() != 1:
            raise ValueError(f"{matches.sum()} states have {values}; exactly one must.")
        return int(matches.argmax())

    def stationary(self) -> np.ndarray:
        """The long-run probability of each state. It must be unique."""
        system = np.vstack([self.matrix.T - np.eye(len(self)), np.ones(len(self))])
        shares, _, rank, _ = np.linalg.lstsq(system, np.eye(len(self) + 1)[-1], rcond=1e-13)
        if rank < len(self):
            raise ValueError("The chain has more than one stationary distribution.")
        return np.maximum(shares, 0) / np.maximum(shares, 0).sum()

    def paths(self, start: ArrayLike, length: int, seed: int = 0) -> np.ndarray:
        """One path of ``length`` states from each element of ``start``, which comes first.

        Each date's draws are stratified across the paths. They depend on the seed and the number
        of paths alone, so paths from different starts share their luck.
        """
        first = self._checked(start, length)
        generator = np.random.default_rng(seed)
        cumulative = self.matrix.cumsum(axis=1)[:, :-1]
        paths = np.empty((len(first), length), dtype=np.int64)
        paths[:, 0] = first
        for date in range(1, length):
            draws = _stratified(generator, len(first))
            paths[:, date] = (draws[:, None] >= cumulative[paths[:, date - 1]]).sum(axis=1)
        return paths

    def simulate(
        self, length: int, seed: int = 0, start: int = 0, stratified: bool = False
    ) -> np.ndarray:
        """One path of ``length`` states that begins at ``start``.

        With ``stratified``, the moves out of each state are dealt from a shuffled pack that holds
        them in the right proportions. Long-run averages then have much less sampling error.
        """
        self._checked(start, length)
        generator = np.random.default_rng(seed)
        visits = length * self.stationary() if stratified else np.zeros(len(self))
        packs = [_stratified(generator, int(count)) for count in visits]
        ends, path = np.cumsum([0, *map(len, packs)]), np.empty(length, dtype=np.int64)
        given = {"packs": np.concatenate(packs), "ends": ends, "dealt": ends.copy(), "path": path}
        given |= {"cumulative": self.matrix.cumsum(axis=1), "spare": generator.random(length)}
        machine.run(_walk, 1, 1, {**given, "start": int(start)})
        return path

    def _checked(self, start: ArrayLike, length: int) -> np.ndarray:
        first = np.atleast_1d(start)
        if first.dtype.kind not in "iu" or ((first < 0) | (first >= len(self))).any():
            raise ValueError(f"start must be a state's number, from 0 to {len(self) - 1}.")
        if length < 1:
            raise ValueError(f"length must be at least 1, not {length}.")
        return first


def _stratified(generator: np.random.Generator, count: int) -> np.ndarray:
    return (generator.permutation(count) + generator.random(count)) / max(count, 1)


def _walk(m: SimpleNamespace, cases: Iterator[Any]) -> None:
    """Deal each move from its state's pack or, once that is empty, take the date's spare draw."""
    state = Variable(m.start)
    for date in loop(m.path.shape[0]):
        m.path[date], draw, following = state, Variable(m.spare[date]), Variable(0)
        with when(m.dealt[state] < m.ends[state + 1]):
            draw.set(m.packs[m.dealt[state]])
        m.dealt[state] += 1
        for k in loop(m.cumulative.shape[0] - 1):
            leave(draw < m.cumulative[state, k])
            following.set(k + 1)
        state.set(following)


def rouwenhorst(
    name: str, states: int, persistence: float, sd: float, mean: float = 0.0
) -> MarkovChain:
    """A chain with the mean, autocorrelation and *unconditional* s.d. of an AR(1) process."""
    if states < 1 or not -1 < persistence < 1 or not sd >= 0:
        raise ValueError(
            "Rouwenhorst's method needs states >= 1, -1 < persistence < 1 and sd >= 0, "
            f"not {states}, {persistence} and {sd}."
        )
    # The state counts how many of `states - 1` independent two-state switches are on.
    stay = (1 + persistence) / 2
    matrix = np.empty((states, states))
    for on in range(states):
        row = np.ones(1)
        for switch in range(states - 1):
            row = np.convolve(row, [1 - stay, stay] if switch < on else [stay, 1 - stay])
        matrix[on] = row
    values = mean + sd * np.sqrt(states - 1) * np.linspace(-1, 1, states)
    return MarkovChain({name: values}, matrix)


def product(*chains: MarkovChain) -> MarkovChain:
    """Independent chains as one. The last chain's state changes fastest in the numbering."""
    values: dict[str, np.ndarray] = {}
    matrix = np.ones((1, 1))
    for chain in chains:
        if shared := values.keys() & chain.values.keys():
            raise ValueError(f"More than one chain has the variable {min(shared)}.")
        values = {name: np.repeat(column, len(chain)) for name, column in values.items()}
        values |= {name: np.tile(column, len(matrix)) for name, column in chain.values.items()}
        matrix = np.kron(matrix, chain.matrix)
    return MarkovChain(values, matrix)
