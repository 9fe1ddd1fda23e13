id: pacblock_modulator
label: PAC BPSK Modulator
category: '[PAC]'
flags: [python]

parameters:
- id: sps
  label: Samples/Symbol
  dtype: real
  default: '4'
- id: rolloff
  label: Roll-off
  dtype: real
  default: '0.35'
- id: amplitude
  label: RMS Level
  dtype: real
  default: '1.0'

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ sps >= 2 and sps % 1 == 0 }
- ${ 0 < rolloff <= 1 }

templates:
  imports: import pacblock
  make: pacblock.Modulator(${sps}, ${rolloff}, ${amplitude})

documentation: |-
  Shapes symbols of +1 and -1 with a root-raised-cosine pulse.

  A packet_len tag comes out counting samples. A burst is followed by the tails of its pulses, which the tag counts too.

  Peaks reach 1.6 times the RMS level at a roll-off of 0.35, so use 0.5 in front of a radio.

file_format: 1
