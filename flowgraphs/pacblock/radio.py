"""gr-soapy's source and sink, with errors that say what to do."""
from collections.abc import Callable
from typing import Any

from gnuradio import eng_notation, gr, soapy

from .process import PacblockError

# Debian's package for each driver is soapysdr-module- and this.
PACKAGES = {"lime": "lms7", "miri": "mirisdr"} | {
    name: name for name in "airspy audio bladerf hackrf osmosdr redpitaya remote rfspace rtlsdr uhd xtrx".split()}


class _Radio(gr.hier_block2):
    def __init__(self, name: str, inputs: int, outputs: int) -> None:
        gr.hier_block2.__init__(self, name, *(gr.io_signature(ports, ports, ports * gr.sizeof_gr_complex)
                                              for ports in (inputs, outputs)))

    def _open(self, make: Callable[..., Any], device: str, device_args: str, antenna: str, sample_rate: float) -> None:
        try:
            self.radio = make(f"driver={device}", "fc32", 1, device_args, "", [""], [""])
        except RuntimeError as error:
            raise PacblockError(_why_not_open(device, str(error))) from None
        try:
            self.radio.set_sample_rate(0, sample_rate)
        except ValueError:
            rates = ", ".join(map(_span, self.radio.get_sample_rate_range(0)))
            raise PacblockError(f"the {device} has no sample rate of {_hertz(sample_rate)}: use {rates}") from None
        try:
            if antenna:
                self.radio.set_antenna(0, antenna)
        except ValueError:
            antennas = " or ".join(self.radio.list_antennas(0))
            raise PacblockError(f"the {device} has no antenna {antenna}: use {antennas}") from None

    def set_frequency(self, frequency: float) -> None:
        self.radio.set_frequency(0, frequency)

    def set_gain(self, gain: float) -> None:
        self.radio.set_gain(0, gain)


class RadioSource(_Radio):
    """IQ samples from the radio whose SoapySDR driver is `device`. An empty `antenna` leaves the driver's choice."""

    def __init__(self, device: str, sample_rate: float, frequency: float, gain: float, antenna: str = "",
                 device_args: str = "") -> None:
        super().__init__("pac_radio_source", 0, 1)
        self._open(soapy.source, device, device_args, antenna, sample_rate)
        self.radio.set_gain_mode(0, False)
        self.set_frequency(frequency)
        self.set_gain(gain)
        self.connect(self.radio, self)


class RadioSink(_Radio):
    """Is RadioSource for transmitting. With a `length_tag`, it sends only the bursts that tags of that key mark."""

    def __init__(self, device: str, sample_rate: float, frequency: float, gain: float, antenna: str = "",
                 device_args: str = "", length_tag: str = "") -> None:
        super().__init__("pac_radio_sink", 1, 0)
        self._open(soapy.sink, device, device_args, antenna, sample_rate)
        if length_tag:
            self.radio.set_length_tag_name(length_tag)
        self.set_frequency(frequency)
        self.set_gain(gain)
        self.connect(self, self.radio)


def _why_not_open(device: str, complaint: str) -> str:
    if "make() no match" not in complaint:
        return f"cannot open the {device} ({complaint}): plug it in, and close other programs that use it"
    if device in PACKAGES:
        return f"SoapySDR has no driver for the {device}: sudo apt install soapysdr-module-{PACKAGES[device]}"
    return (f"SoapySDR has no driver named {device!r}: install its module, or name one that the package "
            f"soapysdr-module-all brings, such as rtlsdr, hackrf, airspy, lime or uhd")


def _span(rates: Any) -> str:
    low, high = _hertz(rates.minimum()), _hertz(rates.maximum())
    return low if low == high else f"{low} to {high}"


def _hertz(rate: float) -> str:
    return str(eng_notation.num_to_str(rate)).replace(".0M", "M").replace(".0k", "k")
