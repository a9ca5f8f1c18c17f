"""Test kinds, one folder each. docs/explanation/architecture.md lists a kind's modules."""
