# The programs of `npm run bench:host`. Each line is a command of bash, which runs in the benchmark's folder.
# $REPRISE is this package. $NPB holds NPB's OpenMP programs, and $SPLASH is Splash-3's `codes`, both already built.
setup:
  - cc -O2 -pthread "$REPRISE"/workloads/bottlenecks/*.c -o bottlenecks -lm
  - cc -O2 -pthread "$REPRISE"/workloads/locks.c -o locks
  - cc -O2 -pthread "$REPRISE"/workloads/stencil.c -o stencil
  - head -c 1000000 "$REPRISE"/node_modules/typescript/lib/typescript.js > large.txt
  - head -c 200000 large.txt > small.txt

programs:
  sort: { about: Branches, run: ./bottlenecks sort }
  interpret: { about: Indirect branches, run: ./bottlenecks interpret }
  queens: { about: Branches and calls, run: ./bottlenecks queens }
  mandelbrot: { about: Floating-point latency, run: ./bottlenecks mandelbrot }
  nbody: { about: Square roots and divisions, run: ./bottlenecks nbody }
  euclid: { about: Integer divisions, run: ./bottlenecks euclid }
  matmul: { about: Floating-point throughput, run: ./bottlenecks matmul }
  histogram: { about: L1, run: ./bottlenecks histogram }
  search: { about: L2, run: ./bottlenecks search }
  hash: { about: L3, run: ./bottlenecks hash }
  list: { about: Memory latency, run: ./bottlenecks list }
  scatter: { about: Overlapping misses, run: ./bottlenecks scatter }
  triad: { about: Memory bandwidth, run: ./bottlenecks triad }
  gzip: { about: Debian, run: gzip -c large.txt }
  xz: { about: Debian, run: xz -T1 -c small.txt }
  sqlite3:
    about: Debian
    run: >-
      sqlite3 :memory: 'CREATE TABLE t (id INTEGER PRIMARY KEY, k, v);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 15000)
      INSERT INTO t SELECT i, i * 7919 % 5003, hex(i * i) FROM n; CREATE INDEX by_k ON t (k);
      SELECT count(*), max(b.v) FROM t a JOIN t b ON a.k = b.k;'
  is: { about: NPB, run: $NPB/is.S, env: { OMP_NUM_THREADS: 1 }, ignoreStatus: true }
  lu: { about: NPB, run: $NPB/lu.S, env: { OMP_NUM_THREADS: 1 }, ignoreStatus: true }
  mg: { about: NPB, run: $NPB/mg.S, env: { OMP_NUM_THREADS: 1 }, ignoreStatus: true }
  fft: { about: Splash-3, run: $SPLASH/kernels/fft/FFT -p1 -m18 }
  radix: { about: Splash-3, run: $SPLASH/kernels/radix/RADIX -p1 -n262144 }
  fmm: { about: Splash-3, run: $SPLASH/apps/fmm/FMM < $SPLASH/apps/fmm/inputs/input.1.2048 }
  locks-2: { about: Locks, run: ./locks 2 100000 64 100 }
  counters-2: { about: False sharing, run: ./bottlenecks counters }
  stencil-2: { about: Barriers, run: ./stencil 2 256 256 200 }
  cg-2: { about: NPB, run: $NPB/cg.S, env: { OMP_NUM_THREADS: 2 }, ignoreStatus: true }
  ocean-2: { about: Splash-3, run: $SPLASH/apps/ocean/contiguous_partitions/OCEAN -p2 -n130 }
  water-2:
    about: Splash-3
    run: ./WATER-SPATIAL < inputs/n512-p2
    folder: $SPLASH/apps/water-spatial
