"""The PAC Encoder block."""
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .process import Companion, describe, link_flags
from .streams import WORK_DONE, item_type, keep_alive

IDLE_REQUEST = b""
# A radio cannot hold a message source back, so past this many waiting PDUs new ones are dropped and counted.
MAX_WAITING = 1 << 20


class Encoder(gr.hier_block2):
    """PDUs of bytes in on `pdus`; symbols out, each frame starting with a `packet_len` tag that counts its symbols.

    With `idle_fill` the stream never pauses, which keeps a receiver's loops locked.
    Bad parameters raise PacblockError with pacblock's message.
    """

    def __init__(self, stream_type: str = "float", code: str = "link-256", framing: str = "sync", sync: str = "",
                 packets: bool = False, modulation: str = "bpsk", preamble: int = 0, idle_fill: bool = False,
                 extra_flags: str = "") -> None:
        items, type_flag = item_type(stream_type)
        gr.hier_block2.__init__(self, "pac_encoder", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, items.itemsize))
        flags = [f"--type={type_flag}", f"--modulation={modulation}", f"--preamble={preamble}"]
        flags += link_flags(code, framing, sync, packets, extra_flags)
        self.payload_bytes = describe("encode", flags)["payload_bytes"]
        if idle_fill and framing == "aligned":
            raise ValueError("idle fill would shift aligned codewords: use sync framing, or turn it off")

        source = keep_alive(_Source(items, flags, idle_fill))
        self.message_port_register_hier_in("pdus")
        self.msg_connect(self, "pdus", source, "pdus")
        self.connect(source, self)


class _Source(gr.sync_block):
    def __init__(self, items: np.dtype[Any], flags: list[str], idle_fill: bool) -> None:
        gr.sync_block.__init__(self, "pac_encoder_source", None, [items])
        self._flags, self._idle_fill = flags, idle_fill
        self._waiting: deque[bytes] = deque()
        self._unsent: NDArray[Any] = np.empty(0, items)
        self._dropped = 0
        self._port, self._length_key = pmt.intern("pdus"), pmt.intern("packet_len")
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
            self._drop("PDUs arrive faster than their symbols leave")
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
        """Makes sure that there are symbols to send, and reports whether there are."""
        while len(self._unsent) == 0:
            if not self.empty_p(self._port):  # the last PDU may have come in together with the end notice
                self.accept(self.delete_head_nowait(self._port))
            elif self._waiting:
                self._unsent = self._ask(self._waiting.popleft())
                if len(self._unsent):
                    self.add_item_tag(0, self.nitems_written(0) + written, self._length_key,
                                      pmt.from_long(len(self._unsent)))
            elif self._idle_fill and not self.finished():
                self._unsent = self._ask(IDLE_REQUEST)
            else:
                return False
        return True

    def _ask(self, payload: bytes) -> NDArray[Any]:
        return np.frombuffer(self._companion.ask(payload), self._unsent.dtype)

    def _drop(self, reason: str) -> None:
        self._dropped += 1
        if self._dropped & (self._dropped - 1) == 0:  # the 1st, 2nd, 4th, 8th, ...
            self.logger.warn(f"dropped a message ({self._dropped} so far): {reason}")
