id: pacblock_radio_sink
label: PAC Radio Sink
category: '[PAC]'
flags: [python, throttle]

parameters:
- id: device
  label: Driver
  dtype: string
  default: hackrf
- id: device_args
  label: Device Arguments
  dtype: string
  default: ''
  hide: ${ 'none' if device_args else 'part' }
- id: antenna
  label: Antenna
  dtype: string
  default: ''
  hide: ${ 'none' if antenna else 'part' }
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: samp_rate
- id: frequency
  label: Frequency (Hz)
  dtype: real
  default: 433.92e6
- id: gain
  label: Gain (dB)
  dtype: real
  default: '0'
- id: length_tag
  label: Length Tag
  dtype: string
  default: ''
  hide: ${ 'none' if length_tag else 'part' }

inputs:
- domain: stream
  dtype: complex

templates:
  imports: import pacblock
  make: |-
    pacblock.RadioSink(${device}, ${samp_rate}, ${frequency}, ${gain}, ${antenna}, ${device_args}, ${length_tag})
  callbacks:
  - set_frequency(${frequency})
  - set_gain(${gain})

documentation: |-
  gr-soapy's sink. A missing driver, or a rate or an antenna that the radio lacks, is explained.

  Driver: SoapySDR's name for the radio, such as hackrf, lime or uhd.
  Antenna: empty for the driver's choice.
  Length Tag: packet_len, to tell the radio where each burst ends. Empty for an unbroken stream.

file_format: 1
