# A small grid: is a square millimetre better spent on the L1 or on the L2?
#
#   reprise sweep examples/cache-sizes.yaml -o cache-sizes

traces: [fft]
set:
  l1.latency: auto
  l2.latency: auto
vary:
  l1.size: [8KiB, 32KiB, 128KiB]
  l2.size: [128KiB, 512KiB, 2MiB]
limits:
  - { areaMm2: 16 }
  - { areaMm2: 8, watts: 2.5 }
