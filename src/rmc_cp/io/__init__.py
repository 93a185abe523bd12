"""Reading and writing days and plans."""
