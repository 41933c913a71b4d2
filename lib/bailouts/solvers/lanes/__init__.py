"""A small compiler for loops that work on eight cases at once, one to each lane of a vector.

A kernel is a Python function written for one case. It is called once, with values that record what
is done to them (``tracing``), and the record becomes machine code (``machine``). Compiled for one
lane, the same kernel is ordinary scalar code. None of this is public.
"""

__all__: list[str] = []
