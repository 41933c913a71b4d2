"""Anderson's method: extrapolating a fixed-point iteration from its last few steps."""

import numpy as np

__all__: list[str] = []

_RIDGE = 1e-12  # Successive steps are nearly parallel, and would make the fit singular.


def empty_record(memory: int, size: int) -> dict[str, np.ndarray]:
    """What ``extrapolate`` remembers, as arrays that a checkpoint can hold."""
    return {
        "outputs": np.zeros((memory + 1, size)),
        "misses": np.zeros((memory + 1, size)),
        "products": np.zeros((memory + 1, memory + 1)),
    }


def extrapolate(
    record: dict[str, np.ndarray], number: int, given: np.ndarray, returned: np.ndarray
) -> np.ndarray:
    """The next input, now that step ``number`` has turned ``given`` into ``returned``.

    It averages the recent outputs, with the weights that would make the same average of their
    misses least. The weights add up to one, and may be negative.
    """
    count, slot = min(number + 1, len(record["misses"])), number % len(record["misses"])
    outputs, misses = record["outputs"][:count], record["misses"][:count]
    products = record["products"][:count, :count]
    outputs[slot], misses[slot] = returned, returned - given
    # einsum uses no threads, so the sums are the same on any number of cores.
    products[slot] = products[:, slot] = np.einsum("ij,j->i", misses, misses[slot])
    ridge = np.diag(_RIDGE * products.diagonal() + 1e-300)
    weights = np.linalg.solve(products + ridge, np.ones(count))
    return np.einsum("i,ij->j", weights / weights.sum(), outputs)
