"""The compiled schedule: a valid plan that can be changed and restored quickly. See docs/architecture.md."""
