# How a stencil scales with its threads, on the mesh and on a bus. Each thread gets a core.
# Record the traces first:
#
#   cc -O2 -pthread workloads/stencil.c -o stencil
#   reprise capture -o stencil-1.rtrace -- ./stencil 1 256 128 4     (and likewise for 4 and 16)
#   reprise sweep examples/thread-scaling.yaml -o thread-scaling

traces: [stencil-1.rtrace, stencil-4.rtrace, stencil-16.rtrace]
scaling: true
vary:
  machine: [default, clustered-bus]
