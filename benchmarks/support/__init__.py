"""What the benchmarks share: simulated worlds, public data, earlier releases and the clock."""
