"""Runs a compiled live flowgraph with gr-soapy's radios replaced by a file: mock_radio.py AIR FLOWGRAPH FLAG...

The file holds the air around 100 MHz, so each end must tune as it was told.
"""
import math
import runpy
import sys

from gnuradio import blocks, channels, gr, soapy

CENTRE = 100e6

air, *sys.argv = sys.argv[1:]


def radio(real_class, inputs, make_chain):
    class Radio(gr.hier_block2):
        def __init__(self, driver, *_):
            gr.hier_block2.__init__(self, "radio", gr.io_signature(inputs, inputs, 8 * inputs),
                                    gr.io_signature(1 - inputs, 1 - inputs, 8 * (1 - inputs)))
            print(driver, flush=True)

        def __getattr__(self, name):
            if name.startswith("set_") and hasattr(real_class, name):
                return lambda _, value: print(f"{name}={value}", flush=True)
            return super().__getattr__(name)

        def set_sample_rate(self, _, rate):
            self.rate = rate

        def set_frequency(self, _, frequency):
            self.connect(*make_chain(self, 2 * math.pi * (frequency - CENTRE) / self.rate))

    return Radio


soapy.sink = radio(soapy.sink, 1, lambda self, turn: [
    self, blocks.throttle(8, self.rate), blocks.rotator_cc(turn), blocks.file_sink(8, air)])
soapy.source = radio(soapy.source, 0, lambda self, turn: [
    blocks.file_source(8, air), blocks.rotator_cc(-turn), channels.channel_model(0.5), self])
runpy.run_path(sys.argv[0], run_name="__main__")
