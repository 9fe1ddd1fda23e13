#!/usr/bin/python3
"""Serves noisy symbols from GNU Radio over ZeroMQ. See --help."""
from pacblock import script, source

if __name__ == "__main__":
    script.run(source.main)
