"""The routes under /api. docs/http.md lists them."""
