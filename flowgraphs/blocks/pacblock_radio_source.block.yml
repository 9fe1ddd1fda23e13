id: pacblock_radio_source
label: PAC Radio Source
category: '[PAC]'
flags: [python, throttle]

parameters:
- id: device
  label: Driver
  dtype: string
  default: rtlsdr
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
  default: '30'

outputs:
- domain: stream
  dtype: complex

templates:
  imports: import pacblock
  make: |-
    pacblock.RadioSource(${device}, ${samp_rate}, ${frequency}, ${gain}, ${antenna}, ${device_args})
  callbacks:
  - set_frequency(${frequency})
  - set_gain(${gain})

documentation: |-
  gr-soapy's source, with a fixed gain. A missing driver, or a rate or an antenna that the radio lacks, is explained.

  Driver: SoapySDR's name for the radio, such as rtlsdr, hackrf or airspy.
  Antenna: empty for the driver's choice.

file_format: 1
