"""Cross-checks: comparisons that reveal a faulty sensor which still gives numbers."""
