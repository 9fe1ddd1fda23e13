"""Gets the last symbols of a finite stream out of filters that look ahead."""
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .streams import WORK_DONE, keep_alive

END = pmt.intern("pac_stream_end")
REMEMBERED_ITEMS = 4096

Generator = Callable[[int], NDArray[Any]]  # makes so many more items
Filler = Callable[[NDArray[Any]], Generator]


def silence(last: NDArray[Any]) -> Generator:
    return np.zeros


def faint_noise(last: NDArray[Any]) -> Generator:
    """Keeps the DC offset, whose step would disturb the last frame. A constant would pass for a carrier."""
    centre, random = dc_offset(last), np.random.default_rng(0)
    level = float(np.median(np.abs(last - centre))) / 4
    return lambda count: centre + level * random.standard_normal(2 * count).view(np.complex128)


def dc_offset(samples: NDArray[np.complex64]) -> complex:
    """Returns the mean without impulses."""
    sizes = np.abs(samples)
    usual = samples[sizes <= 10 * np.median(sizes)] if len(samples) else samples
    return complex(usual.mean(dtype=np.complex128)) if len(usual) else 0


def padding(items: type, count: int, fill: Filler, mark_end: bool = False) -> list[Any]:
    """Returns blocks that copy a stream and, when it ends, add `count` items that `fill` makes from the last ones."""
    supplier = blocks.copy(np.dtype(items).itemsize)  # Python can ask whether a block has ended, but not an input
    return [supplier, keep_alive(_Padder(supplier, items, count, fill, mark_end))]


class _Padder(gr.basic_block):
    def __init__(self, supplier: Any, items: type, count: int, fill: Filler, mark_end: bool) -> None:
        gr.basic_block.__init__(self, "pad_end", [items], [items])
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self._supplier, self._count, self._fill, self._mark_end = supplier, count, fill, mark_end
        self._last: NDArray[Any] = np.empty(0, items)

    def start(self) -> bool:
        self._generate: Generator | None = None
        self._left = self._count
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._supplier.detail().done() else 1]

    def general_work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        out = output_items[0]
        if count := min(len(input_items[0]), len(out)):
            out[:count] = input_items[0][:count]
            self._last = np.concatenate([self._last, out[:count][-REMEMBERED_ITEMS:]])[-REMEMBERED_ITEMS:]
            self.consume_each(count)
            return count
        if self._supplier.nitems_written(0) > self.nitems_read(0):  # they came after the scheduler had looked
            return 0
        if len(self._last) == 0 or self._left == 0:
            return WORK_DONE
        if self._generate is None:
            self._generate = self._fill(self._last)
            if self._mark_end:
                self.add_item_tag(0, self.nitems_written(0), END, pmt.PMT_T)
        count = min(self._left, len(out))
        out[:count] = self._generate(count)
        self._left -= count
        return count


class Trimmer(gr.sync_block):
    """Copies complex items, and ends `margin` items after the mark that `padding` sets."""

    def __init__(self, margin: int) -> None:
        gr.sync_block.__init__(self, "trim_end", [np.complex64], [np.complex64])
        self._margin = margin

    def start(self) -> bool:
        self._end: int | None = None
        return True

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        count = len(output_items[0])
        for tag in self.get_tags_in_window(0, 0, count, END):
            self._end = tag.offset + self._margin
        if self._end is not None:
            count = min(count, self._end - self.nitems_read(0))
        output_items[0][:count] = input_items[0][:count]
        return count or WORK_DONE
