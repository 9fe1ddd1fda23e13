id: pacblock_demodulator
label: PAC BPSK Demodulator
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

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: complex

asserts:
- ${ sps >= 2 }
- ${ 0 < rolloff <= 1 }

templates:
  imports: import pacblock
  make: pacblock.Demodulator(${sps}, ${rolloff})

documentation: |-
  Receives root-raised-cosine BPSK at the low SNR where PAC codes work: carrier search, levelling, matched filter, Symbol Sync and Costas Loop.

  The input may have any level, any rate of 2 or more samples a symbol, and a carrier within 10% of the symbol rate.
  The output is one sample a symbol, with the data on the real axis.

  It looks ahead, which delays the output by 400 to 700 symbols. A finite stream comes out whole.

file_format: 1
