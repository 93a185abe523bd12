"""Experiments: instances × methods × seeds. See docs/researchers.md."""
