"""`bee` (Mayteekriengkrai and Wongthatsanekorn 2015). See heuristics/bee.md."""
