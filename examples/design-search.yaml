# Which of 300 designs is fastest within each budget? The search runs only those that may win.
#
#   reprise sweep examples/design-search.yaml -o design-search

traces: [fft]
set:
  noc.model: packet
  l1.latency: auto
  l2.latency: auto
vary:
  l1.size: [4KiB, 8KiB, 16KiB, 32KiB, 64KiB]
  l2.size: [64KiB, 128KiB, 256KiB, 512KiB, 1MiB]
  lineBytes: [32, 64, 128]
  noc.flitBytes: [4, 8, 16, 32]
search: true
limits:
  - { areaMm2: 16 }
  - { areaMm2: 8, watts: 2 }
