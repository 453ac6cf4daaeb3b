# The design study of the SynchroTrace paper (Sangaiah and others, TACO 2018): which of 64 random
# designs of the caches and the network is fastest within each budget?
#
#   reprise sweep examples/design-study.yaml -o design-study

traces: [fft, lu-p8, radix-p8]
machine: synchrotrace-gem5
set:
  cores: 8
  clockGHz: 1
  power.nodeNm: 32

vary:
  lineBytes: [64, 128, 256]
  l1.size: [16KiB, 32KiB, 64KiB, 128KiB]
  l1.ways: [2, 4, 8, 16]
  l2.size: [128KiB, 256KiB, 512KiB, 1MiB, 2MiB]
  l2.ways: [2, 4, 8, 16]
  noc.bufferFlits: [1, 2, 3, 4, 6, 8]
  noc.vcs: [1, 2, 3, 4, 5]
  noc.flitBytes: [2, 4, 8, 16, 32]
random: { points: 64, seed: 1 }

# Percentages are of the largest design.
limits:
  - { areaMm2: 75%, watts: 75% }
  - { areaMm2: 33%, watts: 33% }
