"""The PAC Decoder and PAC Receiver blocks."""
import struct
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .process import Companion, describe, link_flags, signal_flags
from .streams import POLL_SECONDS, WORK_DONE, item_type, keep_alive

# The header that gr-zeromq writes with pass_tags: magic, version, index of the first item, number of tags.
TAG_HEADER = struct.Struct("=HBQQ")
TAG_MAGIC, TAG_VERSION = 0x5FF0, 1
DRAIN_SECONDS = 5
# A message block that finds its last PDU and the end notice waiting together may read the notice first.
LAST_PDU_SECONDS = 0.2


class _Decoding(gr.hier_block2):
    """A stream in; a PDU for each frame or packet on `pdus`, with pacblock's record as its metadata.

    Frames whose CRC failed go to `failed` instead. Bad parameters raise PacblockError with pacblock's message.
    """

    def __init__(self, name: str, stream_type: str, flags: list[str]) -> None:
        items, type_flag = item_type(stream_type)
        gr.hier_block2.__init__(self, name, gr.io_signature(1, 1, items.itemsize), gr.io_signature(0, 0, 0))
        flags = [f"--type={type_flag}", *flags]
        describe("decode", flags)

        publisher = keep_alive(_Publisher(flags))
        self.connect(self, keep_alive(_Feeder(items, publisher)))
        self.connect(publisher, blocks.null_sink(gr.sizeof_char))
        for port in "pdus", "failed":
            self.message_port_register_hier_out(port)
            self.msg_connect(publisher, port, self, port)


class Decoder(_Decoding):
    """Soft symbols in; PDUs out on `pdus`, or on `failed` if their CRC failed."""

    def __init__(self, stream_type: str = "float", code: str = "link-256", list_size: int = 32, framing: str = "sync",
                 sync: str = "", tag: str = "", packets: bool = False, modulation: str = "bpsk",
                 extra_flags: str = "") -> None:
        flags = [f"--list={list_size}", f"--modulation={modulation}"]
        if framing == "tags" and tag:
            flags.append(f"--tag={tag}")
        super().__init__("pac_decoder", stream_type, flags + link_flags(code, framing, sync, packets, extra_flags))


class Receiver(_Decoding):
    """IQ samples in; PDUs out on `pdus`, or on `failed` if their CRC failed. A burst needs no preamble.

    The carrier may lie `search` Hz either way from `frequency_offset`, and 0 stands for twice the symbol rate.
    """

    def __init__(self, sample_rate: float, symbol_rate: float, waveform: str = "rrc", *, rolloff: float = 0.35,
                 bt: float = 0.5, frequency_offset: float = 0, search: float = 0, code: str = "link-256",
                 list_size: int = 32, sync: str = "", packets: bool = False, extra_flags: str = "") -> None:
        flags = signal_flags(waveform, sample_rate, symbol_rate, rolloff, bt, frequency_offset)
        flags += [f"--list={list_size}"] + [f"--search={search}"] * bool(search)
        super().__init__("pac_receiver", "complex", flags + link_flags(code, "sync", sync, packets, extra_flags))


class _Publisher(gr.sync_block):
    """Owns the process and publishes its PDUs.

    GNU Radio ends a message block as soon as its supplier's stream ends, which is before the last frames are decoded.
    So this block is apart from the feeder: a source of dummy bytes that ends when pacblock does.
    """

    def __init__(self, flags: list[str]) -> None:
        gr.sync_block.__init__(self, "pac_decoder_output", None, [np.uint8])
        self._flags = flags
        self._good, self._failed = pmt.intern("pdus"), pmt.intern("failed")
        self._crc, self._fail = pmt.intern("crc"), pmt.intern("fail")
        self.message_port_register_out(self._good)
        self.message_port_register_out(self._failed)

    def start(self) -> bool:
        self.companion = Companion("decode", self._flags)
        self._drained = False
        return True

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        if self._drained:
            return WORK_DONE
        self._publish()
        if self._drained:
            # A flowgraph that is being stopped or locked interrupts this block before its next call. So no end notice
            # is left waiting, which would end the blocks downstream as soon as they start again.
            time.sleep(LAST_PDU_SECONDS)
        return 1

    def stop(self) -> bool:
        deadline = time.monotonic() + DRAIN_SECONDS
        while not self._drained and time.monotonic() < deadline:
            self._publish()
        if not self._drained:
            self.logger.warn(f"pacblock did not finish within {DRAIN_SECONDS} s; the frames that it held are lost")
            self.companion.kill()
        status = self.companion.close()
        if self._drained and status != 0:
            self.logger.error(f"pacblock ended with status {status}; nothing more is decoded")
        return True

    def _publish(self) -> None:
        try:
            messages = self.companion.receive(POLL_SECONDS)
        except EOFError:
            self._drained = True
            return
        for message in messages:
            pdu = pmt.deserialize_str(message)
            failed = pmt.eq(pmt.dict_ref(pmt.car(pdu), self._crc, pmt.PMT_NIL), self._fail)
            self.message_port_pub(self._failed if failed else self._good, pdu)


class _Feeder(gr.sync_block):
    """Sends items with their tags, and ends pacblock's input when the stream ends."""

    def __init__(self, items: np.dtype[Any], publisher: _Publisher) -> None:
        gr.sync_block.__init__(self, "pac_decoder_input", [items], None)
        self._publisher = publisher

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        symbols = input_items[0]
        tags = self.get_tags_in_window(0, 0, len(symbols))
        parts = [TAG_HEADER.pack(TAG_MAGIC, TAG_VERSION, self.nitems_read(0), len(tags))]
        for tag in tags:
            parts += [struct.pack("=Q", tag.offset), _serialize(tag.key), _serialize(tag.value), _serialize(pmt.PMT_F)]
        try:
            self._publisher.companion.send(b"".join([*parts, symbols.tobytes()]))
        except BrokenPipeError:
            return WORK_DONE
        return len(symbols)

    def stop(self) -> bool:
        self._publisher.companion.end_input()
        return True


def _serialize(value: Any) -> bytes:
    try:
        return bytes(pmt.serialize_str(value))
    except (RuntimeError, ValueError):  # a tag may hold any C++ object; pacblock needs only its place
        return bytes(pmt.serialize_str(pmt.PMT_NIL))
