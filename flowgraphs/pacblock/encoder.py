"""The PAC Encoder and PAC Transmitter blocks."""
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .process import Companion, describe, link_flags, signal_flags
from .streams import LENGTH_KEY, UNBROKEN, WORK_DONE, item_type, keep_alive

IDLE_REQUEST = b""
SILENCE = bytes(1024 * gr.sizeof_gr_complex)
# A radio cannot hold a message source back, so past this many waiting PDUs new ones are dropped and counted.
MAX_WAITING = 1 << 20

Fill = Callable[[Companion], bytes]


class _Encoding(gr.hier_block2):
    """PDUs of bytes in on `pdus`; a stream out. Bad parameters raise PacblockError with pacblock's message."""

    def __init__(self, name: str, stream_type: str, flags: list[str], fill: Fill | None, unbroken: bool) -> None:
        items, type_flag = item_type(stream_type)
        gr.hier_block2.__init__(self, name, gr.io_signature(0, 0, 0), gr.io_signature(1, 1, items.itemsize))
        flags = [f"--type={type_flag}", *flags]
        self.payload_bytes = describe("encode", flags)["payload_bytes"]

        source = keep_alive(_Source(items, flags, fill, unbroken))
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", source, "pdus")
        self.connect(source, self)


class Encoder(_Encoding):
    """PDUs of bytes in on `pdus`; symbols out, each frame starting with a `packet_len` tag that counts its symbols.

    With `idle_fill` the stream never pauses, which keeps a receiver's loops locked.
    """

    def __init__(self, stream_type: str = "float", code: str = "link-256", framing: str = "sync", sync: str = "",
                 packets: bool = False, modulation: str = "bpsk", preamble: int = 0, idle_fill: bool = False,
                 extra_flags: str = "") -> None:
        if idle_fill and framing == "aligned":
            raise ValueError("idle fill would shift aligned codewords: use sync framing, or turn it off")
        flags = [f"--modulation={modulation}", f"--preamble={preamble}"]
        flags += link_flags(code, framing, sync, packets, extra_flags)
        fill: Fill | None = (lambda companion: companion.ask(IDLE_REQUEST)) if idle_fill else None
        super().__init__("pac_encoder", stream_type, flags, fill, unbroken=idle_fill or framing == "aligned")


class Transmitter(_Encoding):
    """PDUs of bytes in on `pdus`; a burst of IQ samples out for each, whose `packet_len` tag counts its samples.

    A burst peaks at `amplitude`, and ends in `gap` silent symbols. With `idle_fill`, silence flows between bursts.
    """

    def __init__(self, sample_rate: float, symbol_rate: float, waveform: str = "rrc", *, rolloff: float = 0.35,
                 bt: float = 0.5, frequency_offset: float = 0, amplitude: float = 1, gap: int = 512,
                 idle_fill: bool = False, code: str = "link-256", sync: str = "", packets: bool = False,
                 extra_flags: str = "") -> None:
        flags = signal_flags(waveform, sample_rate, symbol_rate, rolloff, bt, frequency_offset)
        flags += [f"--amplitude={amplitude}", f"--gap={gap}", *link_flags(code, "sync", sync, packets, extra_flags)]
        super().__init__("pac_transmitter", "complex", flags, (lambda _: SILENCE) if idle_fill else None,
                         unbroken=False)


class _Source(gr.sync_block):
    def __init__(self, items: np.dtype[Any], flags: list[str], fill: Fill | None, unbroken: bool) -> None:
        gr.sync_block.__init__(self, "pac_encoder_source", None, [items])
        self._flags, self._fill, self._tag_source = flags, fill, UNBROKEN if unbroken else pmt.PMT_F
        self._waiting: deque[bytes] = deque()
        self._unsent: NDArray[Any] = np.empty(0, items)
        self._dropped = 0
        self._port = pmt.intern("pdus")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.accept)

    def start(self) -> bool:
        self._companion = Companion("encode", self._flags)
        return True

    def stop(self) -> bool:
        self._companion.end_input()
        self._companion.close()
        return True

    def accept(self, message: Any) -> None:
        vector = pmt.cdr(message) if pmt.is_pair(message) else message
        if not pmt.is_u8vector(vector) or pmt.length(vector) == 0:
            self._drop("it is not a PDU of one or more bytes")
        elif len(self._waiting) >= MAX_WAITING:
            self._drop("PDUs arrive faster than their frames leave")
        else:
            self._waiting.append(bytes(pmt.u8vector_elements(vector)))

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        out, written = output_items[0], 0
        try:
            while written < len(out) and self._refill(written):
                count = min(len(out) - written, len(self._unsent))
                out[written:written + count], self._unsent = self._unsent[:count], self._unsent[count:]
                written += count
        except (BrokenPipeError, EOFError):
            self.logger.error("pacblock has ended; nothing more is encoded")
            return WORK_DONE
        # Once its supplier is done, the scheduler ends a source that writes nothing.
        return written

    def _refill(self, written: int) -> bool:
        """Makes sure that there are items to send, and reports whether there are."""
        while len(self._unsent) == 0:
            if not self.empty_p(self._port):  # the last PDU may have come in together with the end notice
                self.accept(self.delete_head_nowait(self._port))
            elif self._waiting:
                self._take(self._companion.ask(self._waiting.popleft()))
                if len(self._unsent):
                    self.add_item_tag(0, self.nitems_written(0) + written, LENGTH_KEY,
                                      pmt.from_long(len(self._unsent)), self._tag_source)
            elif self._fill and not self.finished():
                self._take(self._fill(self._companion))
            else:
                return False
        return True

    def _take(self, items: bytes) -> None:
        self._unsent = np.frombuffer(items, self._unsent.dtype)

    def _drop(self, reason: str) -> None:
        self._dropped += 1
        if self._dropped & (self._dropped - 1) == 0:  # the 1st, 2nd, 4th, 8th, ...
            self.logger.warn(f"dropped a message ({self._dropped} so far): {reason}")
