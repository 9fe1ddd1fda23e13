"""Coarse carrier search and levelling, which bring a BPSK signal within reach of narrow tracking loops."""
import numpy as np
from gnuradio import gr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Samples = NDArray[np.complex64]
Reals = NDArray[np.float64]

SAMPLES_PER_SYMBOL = 4
SEARCH_RANGE = 0.125  # of the symbol rate, either way
STEP = 256  # symbols that share one estimate
WINDOW = 4 * STEP  # symbols that make it, centred on the step
DELAY = (WINDOW - STEP) // 2  # symbols
FFT_SIZE = 2 * WINDOW
# A line counts when it is this many times the mean power around it; noise gets there a few times in 1000 steps.
LINE_THRESHOLD = 12.0


class CarrierSearch(gr.sync_block):
    """Shifts BPSK at 4 samples a symbol to 0 Hz, removes the receiver's DC offset and scales it to unit power.

    Squaring BPSK leaves a line at twice its carrier. The block looks DELAY symbols ahead for that line, so the
    start of a burst is already corrected. Where there is no line, it keeps the last carrier.
    """

    def __init__(self) -> None:
        gr.sync_block.__init__(self, "carrier_search", [np.complex64], [np.complex64])
        self.set_history(2 * DELAY * SAMPLES_PER_SYMBOL + 1)
        self.set_output_multiple(STEP * SAMPLES_PER_SYMBOL)
        self.carrier = 0.0  # cycles a symbol
        self.strongest_carrier: float | None = None
        self._strongest_line = 2 * LINE_THRESHOLD  # out of reach of noise, however long
        self._cycles = 0.0
        self._taper = np.hanning(WINDOW)
        edge = round(2 * SEARCH_RANGE * FFT_SIZE)
        self._bins = np.arange(-edge, edge + 1)

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        out = output_items[0]
        step = STEP * SAMPLES_PER_SYMBOL
        windows = sliding_window_view(input_items[0], WINDOW * SAMPLES_PER_SYMBOL)[::step].astype(np.complex128)
        windows -= windows.mean(axis=1, keepdims=True)
        start = DELAY * SAMPLES_PER_SYMBOL
        out[:] = (windows[:, start:start + step] * self._gains(windows) * self._mixer(self._carriers(windows))).ravel()
        return len(out)

    def _carriers(self, windows: NDArray[np.complex128]) -> Reals:
        symbols = windows.reshape(len(windows), WINDOW, SAMPLES_PER_SYMBOL)
        squared = np.einsum("wst,wst->ws", symbols, symbols)
        spectra = np.abs(np.fft.fft(squared * self._taper, FFT_SIZE)[:, self._bins])
        carriers = np.empty(len(windows))
        for i, spectrum in enumerate(spectra):
            peak = 1 + int(spectrum[1:-1].argmax())
            left, top, right = spectrum[peak - 1:peak + 2]
            line = top * top / np.mean(spectrum * spectrum) if top > max(left, right) else 0
            if line > LINE_THRESHOLD:
                between_bins = (right - left) / (2 * (2 * top - left - right))
                self.carrier = (self._bins[peak] + between_bins) / FFT_SIZE / 2
            if line > self._strongest_line:
                self._strongest_line, self.strongest_carrier = line, self.carrier
            carriers[i] = self.carrier
        return carriers

    def _mixer(self, carriers: Reals) -> Samples:
        turns = np.repeat(carriers / SAMPLES_PER_SYMBOL, STEP * SAMPLES_PER_SYMBOL).cumsum() + self._cycles
        self._cycles = turns[-1] % 1
        angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32).reshape(len(carriers), -1)
        mixer: Samples = np.cos(angles) - 1j * np.sin(angles)
        return mixer

    @staticmethod
    def _gains(windows: NDArray[np.complex128]) -> Reals:
        """Follows the loudest step near each edge, so that the first symbols of a burst cannot kick the loops."""
        parts = windows.view(np.float64).reshape(len(windows), 2 * WINDOW // STEP, -1)
        halves = np.einsum("wps,wps->wp", parts, parts)
        powers = (halves[:, 1:-1:2] + halves[:, 2::2]) / (STEP * SAMPLES_PER_SYMBOL)  # last step, this, next
        edges = np.maximum(powers[:, :-1], powers[:, 1:])
        gains = np.divide(1, np.sqrt(edges), out=np.zeros_like(edges), where=edges > 0)
        ramp = np.linspace(0, 1, STEP * SAMPLES_PER_SYMBOL, endpoint=False)
        ramped: Reals = gains[:, :1] + (gains[:, 1:] - gains[:, :1]) * ramp
        return ramped
