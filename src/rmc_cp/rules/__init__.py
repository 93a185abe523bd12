"""The referee. It shares no arithmetic with any solver, so that one mistake cannot pass both."""
