"""Speed and accuracy, measured beside peers and simulated truth. Run one with `python -m benchmarks.NAME`."""
