"""The error that every solver raises when it has no answer."""

from typing import Any


class SolverError(RuntimeError):
    """A solver failed. The message says where, how far off it was and what to try."""

    def __init__(
        self, where: str, problem: str, residual: float | None = None, advice: str | None = None
    ) -> None:
        self.where, self.problem, self.residual, self.advice = where, problem, residual, advice
        size = "" if residual is None else f" (residual {residual:.3g})"
        super().__init__(f"{where}: {problem.rstrip('.')}{size}. {advice or ''}".rstrip())

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers send errors back by pickle, which by default calls __init__ with the message.
        return RuntimeError.__new__, (type(self), *self.args), self.__dict__
