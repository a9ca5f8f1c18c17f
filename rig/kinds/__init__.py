"""Test kinds, one folder each. docs/how-to/adding-a-kind.md lists a kind's modules."""
