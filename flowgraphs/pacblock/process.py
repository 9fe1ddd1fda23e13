"""Finds the pacblock program, and runs it behind a pair of pipes.

Pipes are private, hold a fast writer back and mark the end of the stream, which a ZeroMQ socket cannot do. They also
close when the flowgraph dies, however it dies, and that ends pacblock.
"""
import contextlib
import json
import os
import re
import select
import shlex
import shutil
import struct
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import IO

LENGTH = struct.Struct("<I")


class PacblockError(RuntimeError):
    """pacblock is missing, refused its parameters or stopped early."""


def find_binary() -> str:
    """Returns $PACBLOCK_BINARY, else pacblock on the PATH, else the one built or installed with these files."""
    named = os.environ.get("PACBLOCK_BINARY")
    shipped = [str(folder / "bin" / "pacblock") for folder in Path(__file__).resolve().parents[2:4]]
    found = next(filter(None, map(shutil.which, [named] if named else ["pacblock", *shipped])), None)
    if not found:
        where = f"at {named}, where PACBLOCK_BINARY points" if named else "on the PATH"
        raise PacblockError(f"pacblock was not found {where}: run `make install` in its source folder, "
                            "or set PACBLOCK_BINARY to the program's path")
    return str(found)


def read_complaint(log: IO[bytes]) -> str:
    """Returns why pacblock has ended, without the time and the level that its log puts first."""
    return re.sub(r"(?m)^[\d:]+ ERR ", "", log.read().decode(errors="replace").strip())


def link_flags(code: str, framing: str, sync: str, packets: bool, extra_flags: str) -> list[str]:
    """Returns the flags on which the two ends of a link must agree. An empty value leaves pacblock's default."""
    values = {"code": os.path.expanduser(code.strip()), "framing": framing,
              "sync": "".join(sync.split()) if framing == "sync" else ""}
    flags = [f"--{name}={value}" for name, value in values.items() if value]
    try:
        extras = shlex.split(extra_flags)
    except ValueError as error:
        raise PacblockError(f"cannot read the extra flags {extra_flags!r}: {error}") from None
    if any(flag.partition("=")[0] == "--type" for flag in extras):
        raise PacblockError("--type cannot be an extra flag: it follows the block's stream type")
    return flags + ["--packets"] * bool(packets) + extras


def signal_flags(waveform: str, sample_rate: float, symbol_rate: float, rolloff: float, bt: float,
                 frequency_offset: float) -> list[str]:
    """Returns the flags that describe a stream of IQ samples."""
    return [f"--waveform={waveform}", f"--sample-rate={sample_rate}", f"--symbol-rate={symbol_rate}",
            f"--bt={bt}" if waveform == "gmsk" else f"--rolloff={rolloff}", f"--frequency-offset={frequency_offset}"]


class Companion:
    """A running `pacblock companion decode` or `encode`, which exchanges messages that start with their length."""

    def __init__(self, mode: str, flags: Sequence[str]) -> None:
        # In a session of its own, Ctrl-C reaches only the flowgraph, which then stops its blocks in order.
        self._process = subprocess.Popen([find_binary(), "companion", mode, "--log-format=text", *flags],
                                         bufsize=0, start_new_session=True,
                                         stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._input, self._output, self._log = self._process.stdin, self._process.stdout, self._process.stderr
        self._received = bytearray()
        self._relay = threading.Thread(target=self._relay_log, daemon=True)
        try:
            self.code: dict[str, int] = json.loads(self._receive_one())
        except EOFError:
            complaint = read_complaint(self._log)
            self.end_input()
            self.close()
            raise PacblockError(complaint or f"pacblock ended with status {self._process.returncode}") from None
        self._relay.start()

    def send(self, message: bytes) -> None:
        """Raises BrokenPipeError if pacblock has ended."""
        unsent = memoryview(LENGTH.pack(len(message)) + message)
        while unsent:
            unsent = unsent[self._input.write(unsent):]

    def receive(self, timeout: float | None = None) -> list[bytes]:
        """Returns the messages that one read completes, and raises EOFError once pacblock has ended."""
        if not select.select([self._output], [], [], timeout)[0]:
            return []
        data = self._output.read(1 << 16)
        if not data:
            raise EOFError
        self._received += data
        messages = []
        while len(self._received) >= LENGTH.size:
            end = LENGTH.size + LENGTH.unpack_from(self._received)[0]
            if len(self._received) < end:
                break
            messages.append(bytes(self._received[LENGTH.size:end]))
            del self._received[:end]
        return messages

    def ask(self, message: bytes) -> bytes:
        self.send(message)
        return self._receive_one()

    def end_input(self) -> None:
        self._input.close()

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> int:
        """Waits for pacblock, whose input has ended or which was killed, and returns its exit status."""
        self._output.close()
        status = self._process.wait()
        if self._relay.is_alive():
            self._relay.join()
        self._log.close()
        return status

    def __enter__(self) -> "Companion":
        return self

    def __exit__(self, *_: object) -> None:
        self.end_input()
        self.close()

    def _receive_one(self) -> bytes:
        while not (messages := self.receive()):
            pass
        return messages[0]

    def _relay_log(self) -> None:
        while text := self._log.read(1 << 16):
            with contextlib.suppress(OSError, ValueError):  # pacblock must not stall on a closed console
                sys.stderr.write(text.decode(errors="replace"))
                sys.stderr.flush()


def describe(mode: str, flags: Sequence[str]) -> dict[str, int]:
    """Checks the flags, and returns the code's `n`, `payload_bits` and `payload_bytes`."""
    with Companion(mode, flags) as companion:
        return companion.code
