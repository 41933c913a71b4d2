"""The compiled loops of time iteration, and the engine that runs them. None of it is public.

Each loop is written for one point, in the language of ``bailouts.solvers.lanes``, and is compiled
for eight points at once or for one. In all of them ``m`` holds the arrays that the engine passes,
and ``at`` is the layout of the model's variables.
"""

__all__: list[str] = []
