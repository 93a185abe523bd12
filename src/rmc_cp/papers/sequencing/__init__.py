"""One plant's dispatching sequence (Mayteekriengkrai and Wongthatsanekorn 2015). See heuristics/sequencing.md."""
