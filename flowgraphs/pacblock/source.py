"""Stands in for a radio: a flowgraph that sends noisy PAC frames to `pacblock run` from a ZeroMQ PUSH sink.

The payloads are the text "frame 0", "frame 1", ... padded with spaces.

  noisy_source.py --ebn0 3
  noisy_source.py --framing aligned --whole-codewords
"""
import signal
from typing import Any

import numpy as np
from gnuradio import analog, blocks, gr, zeromq
from numpy.typing import NDArray

from . import script
from .process import Companion
from .streams import WORK_DONE
from .waveform import esn0_db


class _Frames(gr.sync_block):
    def __init__(self, encoder: Companion) -> None:
        gr.sync_block.__init__(self, "numbered_frames", None, [np.float32])
        self._encoder, self._number = encoder, 0
        self._unsent: NDArray[np.float32] = np.empty(0, np.float32)

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        if len(self._unsent) == 0:
            size = self._encoder.code["payload_bytes"]
            payload = f"frame {self._number}"[-size:].ljust(size).encode()
            self._unsent = np.frombuffer(self._encoder.ask(payload), np.float32)
            self._number += 1
        count = min(len(output_items[0]), len(self._unsent))
        output_items[0][:count], self._unsent = self._unsent[:count], self._unsent[count:]
        return count or WORK_DONE


def main() -> int:
    parser = script.Parser(__doc__)
    parser.add_argument("--bind", default="tcp://127.0.0.1:5555", metavar="ENDPOINT", help="default %(default)s")
    parser.add_argument("--ebn0", type=float, default=3.0, metavar="DB", help="default 3")
    parser.add_argument("--symbol-rate", type=script.rate, default=9600.0, metavar="R", help="default 9600")
    parser.add_argument("--whole-codewords", action="store_true",
                        help="send vectors of N symbols, so that any replica can decode any message")
    options, flags = parser.parse()
    if options.whole_codewords and options.framing != "aligned":
        parser.error("--whole-codewords needs --framing aligned")

    with Companion("encode", ["--type=f32", *flags]) as encoder:
        vector = encoder.code["length"] if options.whole_codewords else 1
        sigma = (2 * 10 ** (esn0_db(options.ebn0, encoder.code) / 10)) ** -0.5
        try:
            sink = zeromq.push_sink(gr.sizeof_float, vector, options.bind, pass_tags=True)
        except RuntimeError as error:
            raise OSError(f"cannot bind {options.bind}: {error}") from None
        frames, channel = _Frames(encoder), blocks.add_ff()
        throttle = blocks.throttle(gr.sizeof_float, options.symbol_rate)
        throttle.set_max_noutput_items(max(1, round(options.symbol_rate / 20)))
        graph = gr.top_block("noisy_source")
        graph.connect(frames, channel, throttle, blocks.stream_to_vector(gr.sizeof_float, vector), sink)
        graph.connect(analog.noise_source_f(analog.GR_GAUSSIAN, sigma, 1), (channel, 1))
        signal.signal(signal.SIGTERM, lambda *_: graph.stop())
        graph.run()
    return 0
