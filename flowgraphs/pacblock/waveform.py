"""Computes what a receiver would record: RRC BPSK with a carrier offset, a clock error and noise.

It shares no filter with the modem, so that each checks the other.
"""
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

REACH = 8  # symbols that a pulse covers on each side
PHASES = 2048  # points a symbol at which the pulse is tabulated
CHUNK = 1 << 15


@dataclass(frozen=True)
class Channel:
    samples_per_symbol: float
    rolloff: float = 0.35
    esn0_db: float = float("inf")
    carrier: float = 0.0  # in symbol rates
    drift: float = 0.0  # of the carrier, in symbol rates a symbol
    clock_ppm: float = 0.0
    carrier_spread: float = 0.0  # how far each burst's carrier may lie from `carrier`

    @property
    def noise_power(self) -> float:
        """The noise in a sample, where the signal's power is 1."""
        return float(self.samples_per_symbol * 10 ** (-self.esn0_db / 10))

    def record(self, bursts: Iterable[NDArray[np.float32]], gap: int,
               random: np.random.Generator) -> Iterator[NDArray[np.complex128]]:
        """Yields the samples. Each burst follows `gap` silent symbols, with a random phase and sampling instant."""
        pulses = _root_raised_cosine(np.arange(PHASES)[:, None] / PHASES + np.arange(REACH, -REACH - 1, -1),
                                     self.rolloff).astype(np.float32)
        period = (1 + self.clock_ppm * 1e-6) / self.samples_per_symbol
        elapsed = 0.0
        for burst in bursts:
            phase, first_instant = random.random(), random.random() - 0.5
            carrier = self.carrier + self.carrier_spread * random.uniform(-1, 1)
            neighbours = sliding_window_view(np.pad(burst, (gap + REACH + 1, 2 * REACH + 2)), 2 * REACH + 1)
            count = int((gap + len(burst) + REACH) / period)
            for start in range(0, count, CHUNK):
                times = first_instant + period * np.arange(start, min(start + CHUNK, count))
                symbol, fraction = np.divmod(np.rint(times * PHASES).astype(np.int64), PHASES)
                signal = np.einsum("ij,ij->i", neighbours[symbol + 1], pulses[fraction])
                turns = phase + (elapsed + times) * (carrier + self.drift * (elapsed + times) / 2)
                noise = random.standard_normal(2 * len(times)).view(np.complex128)
                yield signal * np.exp(2j * np.pi * turns) + noise * np.sqrt(self.noise_power / 2)
            elapsed += count * period


def esn0_db(ebn0_db: float, code: dict[str, int]) -> float:
    return ebn0_db + 10 * math.log10(code["payload_bits"] / code["length"])


def _root_raised_cosine(t: NDArray[np.float64], rolloff: float) -> NDArray[np.float64]:
    """The pulse of unit energy, as three sincs: that form has no zero denominators."""
    skirts = (np.sinc(rolloff * t + 0.25) * np.cos(np.pi * (t + 0.25))
              + np.sinc(rolloff * t - 0.25) * np.cos(np.pi * (t - 0.25)))
    pulse: NDArray[np.float64] = (1 - rolloff) * np.sinc((1 - rolloff) * t) + rolloff * skirts
    return pulse
