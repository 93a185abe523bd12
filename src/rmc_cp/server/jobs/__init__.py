"""What the workers do. Each job reads a stored step, calls the library, and returns a step or an answer."""
