"""Makes an IQ recording of PAC frames as a receiver would hear them, and prints the payloads in hex.

The suffix chooses the file type: .sigmf-meta, .wav, .cf32, .ci16, .ci8 or .cu8.

  make_recording.py pass.sigmf-meta --frames 500 --ebn0 3 --carrier-offset 700 --clock-ppm 50
  make_recording.py bursts.wav --gap 3000 --preamble 1024 --packets --payload-bytes 100
"""
from pathlib import Path

import numpy as np

from . import script
from .process import Companion
from .recording import STORED_TYPES, write_recording
from .waveform import Channel, esn0_db


def _parser() -> script.Parser:
    parser = script.Parser(__doc__)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("--format", choices=STORED_TYPES, help="default: from the suffix; ci16 for WAV, else cf32")
    add("--symbol-rate", type=script.rate, default=9600.0, metavar="R", help="default 9600")
    add("--sample-rate", type=script.rate, metavar="HZ", help="default: 5 samples a symbol")
    add("--rolloff", type=float, default=0.35, help="default 0.35")
    add("--frames", type=script.count, default=100, help="frames or packets, with random payloads (default 100)")
    add("--payload-bytes", type=script.count, metavar="N", help="of each packet (default: the code's payload)")
    add("--lead-in", type=script.count, metavar="SYMBOLS",
        help="random symbols first, for the receiver to lock on (default 4000, or 0 with --gap)")
    add("--gap", type=script.count, default=0, metavar="SYMBOLS",
        help="send bursts, each with its own phase and timing, after this much silence")
    parser.pass_on(parser, "preamble", "SYMBOLS", "before each frame")
    add("--ebn0", type=float, default=6.0, metavar="DB", help="per payload bit; inf is no noise (default 6)")
    add("--carrier-offset", type=script.hertz, default=0.0, metavar="HZ")
    add("--carrier-spread", type=script.hertz, default=0.0, metavar="HZ",
        help="move each burst's carrier at random, by up to this much either way")
    add("--drift", type=script.hertz, default=0.0, metavar="HZ", help="of the carrier, each second")
    add("--clock-ppm", type=float, default=0.0, metavar="PPM", help="how fast the transmitter's symbol clock runs")
    add("--level", type=float, default=-14.0, metavar="DBFS", help="of signal and noise together (default -14)")
    add("--seed", type=script.count, default=1)
    return parser


def main() -> int:
    options, flags = _parser().parse()
    sample_rate = options.sample_rate or 5 * options.symbol_rate
    if any(flag.startswith("--waveform") for flag in flags):
        raise ValueError("this always makes rrc: leave out --waveform, or use `pacblock encode --waveform`")
    if not 0 < options.rolloff <= 1:
        raise ValueError("keep the roll-off above 0 and at most 1")
    if sample_rate < 2 * options.symbol_rate:
        raise ValueError("--sample-rate must be at least twice --symbol-rate")
    if not (abs(options.clock_ppm) <= 1e5 and options.ebn0 > -100 and abs(options.level) <= 300):
        raise ValueError("keep --clock-ppm within ±100000, --ebn0 above -100 and --level within ±300")
    random = np.random.default_rng(options.seed)
    lead_in = (0 if options.gap else 4000) if options.lead_in is None else options.lead_in
    parts = [random.choice(np.array([-1, 1], np.float32), lead_in)]
    payloads = []
    with Companion("encode", ["--type=f32", *flags]) as encoder:
        code = encoder.code
        for _ in range(options.frames):
            payloads.append(random_payload(random, code, options.payload_bytes))
            parts.append(np.frombuffer(encoder.ask(payloads[-1]), np.float32))
            if len(parts[-1]) == 0:
                return script.WRONG_USAGE  # pacblock has said why

    bursts = [np.concatenate(parts)] if not options.gap else [np.concatenate(parts[:2]), *parts[2:]]
    channel = Channel(sample_rate / options.symbol_rate, options.rolloff, esn0_db(options.ebn0, code),
                      options.carrier_offset / options.symbol_rate, options.drift / options.symbol_rate ** 2,
                      options.clock_ppm, options.carrier_spread / options.symbol_rate)
    gain = 10 ** (options.level / 20) / np.sqrt(1 + channel.noise_power)
    description = f"pacblock BPSK, {options.symbol_rate:g} symbols a second, Eb/N0 {options.ebn0:g} dB"
    write_recording(options.file, options.format, sample_rate, description,
                    (gain * chunk for chunk in channel.record(bursts, options.gap, random)))
    for payload in payloads:
        print(payload.hex())
    return 0


def random_payload(random: np.random.Generator, code: dict[str, int], size: int | None = None) -> bytes:
    if size:
        return random.bytes(size)
    return np.packbits(random.integers(0, 2, code["payload_bits"], np.uint8)).tobytes()
