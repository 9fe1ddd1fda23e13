"""Gets the last symbols of a finite stream out of filters that look ahead."""
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .streams import POLL_SECONDS, WORK_DONE, Backlog, keep_alive

END = pmt.intern("pac_stream_end")
REMEMBERED_ITEMS = 4096

Filler = Callable[[NDArray[Any], int], Iterator[NDArray[Any]]]  # makes so many items, to follow the last ones


def silence(last: NDArray[Any], count: int) -> Iterator[NDArray[Any]]:
    """Adds nothing to a stream that already ends in as much silence."""
    if last[-count:].any():
        yield np.zeros(count)


def faint_noise(last: NDArray[Any], count: int) -> Iterator[NDArray[Any]]:
    """Keeps the DC offset, whose step would disturb the last frame. A constant would pass for a carrier."""
    centre, random = dc_offset(last), np.random.default_rng(0)
    level = float(np.median(np.abs(last - centre))) / 4
    for left in range(count, 0, -REMEMBERED_ITEMS):
        yield centre + level * random.standard_normal(2 * min(left, REMEMBERED_ITEMS)).view(np.complex128)


def dc_offset(samples: NDArray[np.complex64]) -> complex:
    """Returns the mean without impulses."""
    sizes = np.abs(samples)
    usual = samples[sizes <= 10 * np.median(sizes)] if len(samples) else samples
    return complex(usual.mean(dtype=np.complex128)) if len(usual) else 0


class Padding(gr.hier_block2):
    """Copies a stream and, when it ends, adds `count` items that `fill` makes from the last ones."""

    def __init__(self, items: type, count: int, fill: Filler, mark_end: bool = False) -> None:
        stream = gr.io_signature(1, 1, np.dtype(items).itemsize)
        gr.hier_block2.__init__(self, "padding", stream, stream)
        watcher = keep_alive(_Watcher(items))
        self.connect(self, watcher)
        self.connect(self, keep_alive(_Padder(watcher, items, count, fill, mark_end)), self)


class _Watcher(gr.sync_block):
    """Tells when a stream moves or ends. Only a block that is stopped learns of the end, too late to write."""

    def __init__(self, items: type) -> None:
        gr.sync_block.__init__(self, "watch_end", [items], None)
        self.news, self.ended = threading.Event(), False

    def start(self) -> bool:
        self.ended = False
        return True

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        self.news.set()
        return len(input_items[0])

    def stop(self) -> bool:
        self.ended = True
        self.news.set()
        return True


class _Padder(gr.basic_block):
    def __init__(self, watcher: _Watcher, items: type, count: int, fill: Filler, mark_end: bool) -> None:
        gr.basic_block.__init__(self, "pad_end", [items], [items])
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self._watcher, self._count, self._fill, self._mark_end = watcher, count, fill, mark_end
        self._last: NDArray[Any] = np.empty(0, items)

    def start(self) -> bool:
        self._padding: Backlog | None = None
        self._heard_end = False
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0]  # a block that waits for input is ended with it

    def general_work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        out = output_items[0]
        if count := min(len(input_items[0]), len(out)):
            out[:count] = input_items[0][:count]
            self._last = np.concatenate([self._last, out[:count][-REMEMBERED_ITEMS:]])[-REMEMBERED_ITEMS:]
            self.consume_each(count)
            return count
        if not self._heard_end:
            # The scheduler looks at the input once more before the padding begins.
            self._watcher.news.wait(POLL_SECONDS)
            self._watcher.news.clear()
            self._heard_end = self._watcher.ended
            return 0
        if len(self._last) == 0:
            return WORK_DONE
        if self._padding is None:
            self._padding = Backlog(self._fill(self._last, self._count))
            if self._mark_end:
                self.add_item_tag(0, self.nitems_written(0), END, pmt.PMT_T)
        return self._padding.write(out) or WORK_DONE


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
