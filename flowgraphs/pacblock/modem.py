"""The root-raised-cosine BPSK modem that the loopback, live and replay flowgraphs share."""
from typing import Any

import numpy as np
from gnuradio import blocks, digital, filter, gr
from gnuradio.filter import firdes

from . import carrier, ending
from .streams import keep_alive

PULSE_SYMBOLS = 16
RESAMPLER_ARMS = 32
MAX_CLOCK_ERROR = 300e-6
# What the carrier search leaves for the Costas loop, in radians a symbol. A bound keeps noise from leading it away.
MAX_RESIDUAL_CARRIER = 0.002
# The loops are far narrower than GNU Radio's defaults, because they must hold at an Es/N0 below 0 dB.
TIMING_BANDWIDTH = 0.01  # times the roll-off, which is what carries the timing
TIMING_DAMPING = 2.0
TIMING_DETECTOR_GAIN = 0.2  # times the roll-off
CARRIER_BANDWIDTH = 0.01
PADDING_SYMBOLS = 2 * carrier.WINDOW  # more than the demodulator holds
# Past the input's end. A frame whose last symbols stayed in the transmitter's filter still decodes with these.
EXTRA_SYMBOLS = 24


def check_rolloff(rolloff: float) -> None:
    if not 0 < rolloff <= 1:
        raise ValueError(f"the roll-off must be above 0 and at most 1, not {rolloff:g}")


class Modulator(gr.hier_block2):
    """Shapes real symbols of ±1 into complex baseband whose RMS level is `amplitude`."""

    def __init__(self, samples_per_symbol: int = 4, rolloff: float = 0.35, amplitude: float = 1.0) -> None:
        gr.hier_block2.__init__(self, "pac_bpsk_modulator", gr.io_signature(1, 1, gr.sizeof_float),
                                gr.io_signature(1, 1, gr.sizeof_gr_complex))
        check_rolloff(rolloff)
        if samples_per_symbol < 2 or samples_per_symbol % 1:
            raise ValueError(f"the modulator needs a whole number of samples a symbol, 2 or more, not "
                             f"{samples_per_symbol:g}: make the sample rate a multiple of the symbol rate")
        rate = int(samples_per_symbol)
        pulse = firdes.root_raised_cosine(amplitude * rate, rate, 1, rolloff, PULSE_SYMBOLS * rate + 1)
        padding = ending.padding(np.float32, PULSE_SYMBOLS, ending.silence)
        self.connect(self, *padding, filter.interp_fir_filter_fff(rate, pulse), blocks.float_to_complex(), self)


class Demodulator(gr.hier_block2):
    """Turns complex baseband of any level into one complex sample a symbol, with the data on the real axis.

    The sign is ambiguous, which the sync word settles. Output symbol n is near input symbol n: the filters' delay
    is taken out. A finite input comes out whole, followed by a few faint symbols.
    """

    def __init__(self, samples_per_symbol: float = 4, rolloff: float = 0.35) -> None:
        gr.hier_block2.__init__(self, "pac_bpsk_demodulator", gr.io_signature(1, 1, gr.sizeof_gr_complex),
                                gr.io_signature(1, 1, gr.sizeof_gr_complex))
        check_rolloff(rolloff)
        if not samples_per_symbol >= 2:
            raise ValueError(f"the demodulator needs 2 or more samples a symbol, not {samples_per_symbol:g}")
        rate = carrier.SAMPLES_PER_SYMBOL
        channel, channel_delay = _channel_filter(samples_per_symbol, rolloff)
        self.search = keep_alive(carrier.CarrierSearch())
        matched = filter.fir_filter_ccf(1, firdes.root_raised_cosine(1, rate, 1, rolloff, PULSE_SYMBOLS * rate + 1))
        timing = digital.symbol_sync_cc(
            digital.TED_SIGNAL_TIMES_SLOPE_ML, rate, TIMING_BANDWIDTH * rolloff, TIMING_DAMPING,
            TIMING_DETECTOR_GAIN * rolloff, max_deviation=rate * MAX_CLOCK_ERROR,
            slicer=digital.constellation_bpsk().base())
        phase = digital.costas_loop_cc(CARRIER_BANDWIDTH, 2)
        phase.set_max_freq(MAX_RESIDUAL_CARRIER)
        phase.set_min_freq(-MAX_RESIDUAL_CARRIER)
        delay = round(channel_delay + carrier.DELAY + PULSE_SYMBOLS / 2) - 1  # the timing loop starts a symbol in
        phase.declare_sample_delay(delay)  # keeps tags with their samples
        undelay = blocks.skiphead(gr.sizeof_gr_complex, delay)
        padding = ending.padding(np.complex64, round(PADDING_SYMBOLS * samples_per_symbol), ending.faint_noise,
                                 mark_end=True)
        trimmer = keep_alive(ending.Trimmer(EXTRA_SYMBOLS))
        self.connect(self, *padding, *channel, self.search, matched, timing, phase, undelay, trimmer, self)


def _channel_filter(samples_per_symbol: float, rolloff: float) -> tuple[list[Any], float]:
    """Returns the blocks that cut the signal out and resample it for the search, and their delay in symbols."""
    edge = (1 + rolloff) / 2 + carrier.SEARCH_RANGE  # frequencies are in symbol rates
    stages, delay, rate = [], 0.0, samples_per_symbol
    while rate >= 16:
        factor = min(int(rate / 8), 16)
        taps = firdes.low_pass_2(1, rate, rate / factor / 2, rate / factor - 4 * edge, 70)
        stages.append(filter.fir_filter_ccf(factor, taps))
        delay += (len(taps) - 1) / 2 / rate
        rate /= factor
    taps = firdes.low_pass_2(RESAMPLER_ARMS, RESAMPLER_ARMS * rate, min(edge + 0.05, rate / 2), 0.25, 60)
    stages.append(filter.pfb_arb_resampler_ccf(carrier.SAMPLES_PER_SYMBOL / rate, taps, RESAMPLER_ARMS))
    stages[-1].set_log_level("warn")  # or the next line announces itself on standard output
    stages[-1].set_min_output_buffer(16 * carrier.STEP * carrier.SAMPLES_PER_SYMBOL)
    return stages, delay + (len(taps) - 1) / 2 / (RESAMPLER_ARMS * rate)
