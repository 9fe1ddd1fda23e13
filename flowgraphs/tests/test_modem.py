"""The modem against perfect synchronisation, without any code."""
import unittest
from dataclasses import replace

import numpy as np
import pmt
from gnuradio import blocks, channels, gr

from pacblock import Demodulator, Modulator
from pacblock.modem import EXTRA_SYMBOLS, PULSE_SYMBOLS
from pacblock.waveform import Channel

from .support import run_to_end, tag, through

LOCK = 4000
HARD = Channel(4, esn0_db=0, carrier=0.1, clock_ppm=50)


def random_symbols(count, seed=1):
    return np.random.default_rng(seed).choice(np.array([-1, 1], np.float32), count)


def esn0_after_lock(received, sent):
    """Also checks that output symbol n is within two of input symbol n."""
    received = np.real(received)
    products = max((received[LOCK + lag:len(sent) + lag] * sent[LOCK:] for lag in range(-2, 3)),
                   key=lambda product: abs(product.mean()))
    return 10 * np.log10(products.mean() ** 2 / products.var() / 2)


def receive(channel, sent, seed=1, spoil=lambda samples: samples):
    samples = np.concatenate(list(channel.record([sent], 0, np.random.default_rng(seed))))
    return through(spoil(samples), Demodulator(channel.samples_per_symbol, channel.rolloff))


class ModemTest(unittest.TestCase):
    def test_loses_little_against_perfect_synchronisation(self):
        sent = random_symbols(44000)
        for change in [{}, {"carrier": -0.1}, {"carrier": 0}, {"samples_per_symbol": 2}, {"samples_per_symbol": 2.37},
                       {"samples_per_symbol": 19.1}, {"rolloff": 0.2}, {"rolloff": 1}, {"clock_ppm": -150},
                       {"carrier": -0.05, "drift": 2e-6}, {"esn0_db": -2}, {"esn0_db": 10}]:
            with self.subTest(**change):
                channel = replace(HARD, **change)
                self.assertAlmostEqual(esn0_after_lock(receive(channel, sent), sent), channel.esn0_db, delta=0.3)

    def test_takes_any_level_and_a_dc_offset(self):
        sent = random_symbols(24000)
        for gain, offset in (1e-12, 0), (1e12, 0), (1, 3 - 2j):
            with self.subTest(gain=gain, offset=offset):
                received = receive(HARD, sent, spoil=lambda samples: gain * samples + offset)
                self.assertAlmostEqual(esn0_after_lock(received, sent), 0, delta=0.3)

    def test_locks_in_time_from_any_phase_and_instant(self):
        for seed in range(30):
            sent = random_symbols(LOCK + 1500, seed)
            self.assertGreater(esn0_after_lock(receive(HARD, sent, seed), sent), -1, seed)

    def test_tags_stay_with_their_symbols(self):
        for rate in 2, 4.59, 106.7:
            marks = [gr.tag_utils.python_to_tag((round(symbol * rate), pmt.intern("mark"), pmt.PMT_T))
                     for symbol in (100, 3000)]
            graph, sink = gr.top_block(), blocks.vector_sink_c()
            graph.connect(blocks.vector_source_c([0] * round(8000 * rate), False, 1, marks), Demodulator(rate), sink)
            run_to_end(graph)
            np.testing.assert_allclose([mark.offset for mark in sink.tags()][:2], [100, 3000], atol=2)

    def test_a_length_tag_counts_the_samples_of_its_whole_burst(self):
        sizes, rate = [288, 1, 20000, 300], 5
        starts, sent = np.cumsum([0, *sizes]), random_symbols(sum(sizes))
        marks = [tag(int(start), "packet_len", pmt.from_long(size)) for start, size in zip(starts, sizes)]
        marks.append(tag(290, "other", pmt.from_long(7)))
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        graph.connect(blocks.vector_source_f(sent.tolist(), False, 1, marks), Modulator(rate), sink)
        run_to_end(graph)
        bursts = [through(burst, Modulator(rate)) for burst in np.split(sent, starts[1:-1])]
        np.testing.assert_allclose(sink.data(), np.concatenate(bursts), atol=1e-5)
        lengths = list(map(len, bursts))
        self.assertEqual(sorted((mark.offset, pmt.to_long(mark.value)) for mark in sink.tags()),
                         sorted([*zip(np.cumsum([0, *lengths]), lengths), ((290 + 2 * PULSE_SYMBOLS) * rate, 7)]))

    def test_silence_stays_silent(self):
        received = through(np.zeros(40000, np.complex64), Demodulator())
        self.assertGreater(len(received), 9000)
        self.assertFalse(np.any(received))

    def test_a_finite_stream_comes_out_whole(self):
        for count in 1, 300, 10000:
            for rate in 2, 40:
                received = through(random_symbols(count), Modulator(rate), Demodulator(rate))
                self.assertAlmostEqual(len(received), count + PULSE_SYMBOLS + EXTRA_SYMBOLS, delta=3)
        self.assertEqual(len(through(random_symbols(0), Modulator(), Demodulator())), 0)

    def test_the_loopback_noise_formula_gives_its_snr(self):
        sent = random_symbols(44000)
        channel = channels.channel_model((2 * 4 / 10 ** 0.3) ** 0.5, 0.05 / 4, 1 + 50e-6, [1], 1)
        received = through(sent, Modulator(4), channel, Demodulator(4))
        best = max(esn0_after_lock(received[delay:], sent) for delay in (4, 8))
        self.assertAlmostEqual(best, 0, delta=0.3)

    def test_refuses_impossible_settings(self):
        for make, message in [(lambda: Demodulator(1.9), "2 or more"), (lambda: Demodulator(4, 0), "roll-off"),
                              (lambda: Modulator(4.5), "whole number"), (lambda: Modulator(4, 35), "roll-off")]:
            self.assertRaisesRegex(ValueError, message, make)
