"""Speed, as ratios measured in one run. The method is in docs/explanation/benchmarks.md."""
