"""What the blocks written in Python share."""
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

WORK_DONE = -1
POLL_SECONDS = 0.1  # the longest that a block waits before the scheduler may stop it

LENGTH_KEY = pmt.intern("packet_len")
# The source id of a length tag whose frame is part of an unbroken stream, and so is no burst.
UNBROKEN = pmt.intern("pac_unbroken_stream")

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


class Backlog:
    """Hands out the items of a series of arrays, in the amounts that the scheduler has room for."""

    def __init__(self, arrays: Iterator[NDArray[Any]]) -> None:
        self._arrays = arrays
        self._unsent: NDArray[Any] = np.empty(0)

    def write(self, out: NDArray[Any]) -> int:
        """Returns how many items it has put in `out`, which is 0 at the end."""
        if len(self._unsent) == 0:
            self._unsent = next((array for array in self._arrays if len(array)), self._unsent)
        count = min(len(out), len(self._unsent))
        out[:count], self._unsent = self._unsent[:count], self._unsent[count:]
        return count
