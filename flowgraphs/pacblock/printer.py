"""The PAC Printer block."""
from typing import Any

import pmt
from gnuradio import gr

from .streams import keep_alive


class Printer(gr.basic_block):
    """Prints a line for each PDU on `pdus`: how well it was received, then its bytes as text, or else in hex."""

    def __init__(self) -> None:
        gr.basic_block.__init__(self, "pac_printer", None, None)
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.show)
        keep_alive(self)

    def show(self, pdu: Any) -> None:
        if not pmt.is_pair(pdu) or not pmt.is_u8vector(pmt.cdr(pdu)):
            print(pdu, flush=True)
            return
        payload = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
        text = payload.decode(errors="surrogateescape").rstrip("\r\n\0")
        record = pmt.to_python(pmt.car(pdu))
        quality = ""
        if isinstance(record, dict) and {"seq", "crc", "snr_db", "corrected"} <= record.keys():
            quality = "#{seq}  crc {crc}  Es/N0 {snr_db:4.1f} dB  corrected {corrected:3}  ".format_map(record)
            if "frequency" in record:
                quality += f"carrier {record['frequency']:+.0f} Hz  "
        print(quality + (text if text and text.isprintable() else payload.hex()), flush=True)
