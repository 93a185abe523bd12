"""The methods of `solve`. docs/researchers.md shows how to add one."""
