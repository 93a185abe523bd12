"""Just-in-time compilation with numba, and the running of threads and processes. Nothing here knows of concrete.

For compiled code, read `jit` first (the decorators `@kernel` and `@compiled`, and their cache), and then `arrays`
(tables of typed rows). `chance` (random numbers), `locks` (a spin lock), `lanes` (SIMD vectors), `reference`
(passing a tuple of arrays by pointer) and `codegen` (inlining, and copying rows) are small tools for kernels.

For running work, read `threads` (a deadline and Ctrl-C), then `timer` (the time limit of one solve) and `traces`
(independent runs of a heuristic). `processes` runs whole tasks in local processes or on a Dask cluster.
"""
