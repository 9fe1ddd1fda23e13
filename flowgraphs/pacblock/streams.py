"""What the blocks written in Python share."""
from typing import Any

import numpy as np

WORK_DONE = -1

# The scheduler holds no reference to the Python half of a block, and crashes if that has been collected.
_alive: list[Any] = []


def keep_alive(block: Any) -> Any:
    _alive.append(block)
    return block


def item_type(name: str) -> tuple[np.dtype[Any], str]:
    """Returns the NumPy type of a stream and pacblock's name for it."""
    types: dict[str, tuple[type, str]] = {"float": (np.float32, "f32"), "complex": (np.complex64, "cf32")}
    if name not in types:
        raise ValueError(f"the stream type must be 'float' or 'complex', not {name!r}")
    return np.dtype(types[name][0]), types[name][1]
