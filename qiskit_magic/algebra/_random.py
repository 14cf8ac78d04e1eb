"""Turning a user's seed into a random generator."""

from typing import Any

import numpy as np

from qiskit_magic._base import MagicError

Seed = int | np.random.SeedSequence | np.random.Generator | None


def generator(seed: Any) -> np.random.Generator:
    """``np.random.default_rng``, with an error that names the argument."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise MagicError(
            f"seed must be a whole number from 0, a NumPy Generator or None, got {seed!r:.60}"
        ) from error
