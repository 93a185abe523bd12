"""The papers' methods, each whole in its folder."""
