"""Speed and accuracy, measured beside peers and simulated truth. Run one with `python -m benchmarks.NAME`."""

import os

# Idle BLAS threads spin, which would be charged to whichever side uses BLAS the most.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
