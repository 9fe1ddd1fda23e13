"""The root-raised-cosine BPSK modem for streams of symbols, made of GNU Radio's own filters and loops."""
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, digital, filter, gr
from gnuradio.filter import firdes
from numpy.typing import NDArray

from . import carrier, ending
from .streams import LENGTH_KEY, UNBROKEN, keep_alive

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
    """Shapes real symbols of ±1 into complex baseband whose RMS level is `amplitude`.

    A `packet_len` tag comes out counting samples, and a burst's include the tails of its pulses.
    """

    def __init__(self, samples_per_symbol: int = 4, rolloff: float = 0.35, amplitude: float = 1.0) -> None:
        gr.hier_block2.__init__(self, "pac_bpsk_modulator", gr.io_signature(1, 1, gr.sizeof_float),
                                gr.io_signature(1, 1, gr.sizeof_gr_complex))
        check_rolloff(rolloff)
        if samples_per_symbol < 2 or samples_per_symbol % 1:
            raise ValueError(f"the modulator needs a whole number of samples a symbol, 2 or more, not "
                             f"{samples_per_symbol:g}: make the sample rate a multiple of the symbol rate")
        rate = int(samples_per_symbol)
        pulse = firdes.root_raised_cosine(amplitude * rate, rate, 1, rolloff, PULSE_SYMBOLS * rate + 1)
        self.connect(self, keep_alive(_BurstTails(rate)), ending.Padding(np.float32, PULSE_SYMBOLS, ending.silence),
                     filter.interp_fir_filter_fff(rate, pulse), blocks.float_to_complex(), self)


class _BurstTails(gr.basic_block):
    """Follows each tagged burst with the zeros that push it out of the pulse filter, and counts both in samples."""

    def __init__(self, samples_per_symbol: int) -> None:
        gr.basic_block.__init__(self, "burst_tails", [np.float32], [np.float32])
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._samples_per_symbol = samples_per_symbol
        self._burst_left = self._tail_left = 0

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._tail_left and not self._burst_left else 1]

    def general_work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        symbols, out = input_items[0], output_items[0]
        if self._tail_left and not self._burst_left:
            count = min(len(out), self._tail_left)
            out[:count], self._tail_left = 0, self._tail_left - count
            return count
        first, count = self.nitems_read(0), min(len(symbols), len(out))
        tags = self.get_tags_in_window(0, 0, count)
        for tag in tags:
            if tag.offset == first and _is_length(tag):
                self._burst_left = pmt.to_long(tag.value)
                self._tail_left = 0 if pmt.eq(tag.srcid, UNBROKEN) else PULSE_SYMBOLS
            elif _is_length(tag):
                count = min(count, tag.offset - first)
        count = min(count, self._burst_left or count)
        for tag in tags:
            if tag.offset < first + count:
                samples = (self._burst_left + self._tail_left) * self._samples_per_symbol
                value = pmt.from_long(samples) if _is_length(tag) else tag.value
                self.add_item_tag(0, self.nitems_written(0) + tag.offset - first, tag.key, value, tag.srcid)
        out[:count], self._burst_left = symbols[:count], max(self._burst_left - count, 0)
        self.consume_each(count)
        return count


def _is_length(tag: Any) -> bool:
    return bool(pmt.eq(tag.key, LENGTH_KEY) and pmt.is_integer(tag.value) and pmt.to_long(tag.value) > 0)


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
        padding = ending.Padding(np.complex64, round(PADDING_SYMBOLS * samples_per_symbol), ending.faint_noise,
                                 mark_end=True)
        trimmer = keep_alive(ending.Trimmer(EXTRA_SYMBOLS))
        self.connect(self, padding, *channel, self.search, matched, timing, phase, undelay, trimmer, self)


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
