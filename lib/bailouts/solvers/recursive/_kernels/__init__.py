"""The compiled loops of time iteration, and the engine that runs them. None of it is public.

The loops are compiled once and call a model's generated functions by address. In all of them ``m``
is the problem, which threads share and never write to. ``s`` is one thread's scratch space, and
``s.w`` is the vector that the generated functions read and write.
"""

__all__: list[str] = []
