"""Reports: single pages that work offline."""
