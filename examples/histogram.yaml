# The design study of docs/tutorial.md, which shows how to record the trace.

traces: [by-thread.rtrace]
set:
  l1.latency: auto
  l2.latency: auto
vary:
  l1.size: [8KiB, 16KiB, 32KiB]
  l2.size: [128KiB, 1MiB]
  prefetch.degree: [0, 4]
limits:
  - { areaMm2: 100% }
  - { areaMm2: 3 }
