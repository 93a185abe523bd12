"""What the tuned variants share: genes for each load, and a decoder that mends. See heuristics/README.md."""
