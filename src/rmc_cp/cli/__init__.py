"""The `rmc` command. Each command imports its heavy modules itself, so that `--help` is instant.

A command is a function, and its docstring is its `--help`. Read the files in this order:

1. `app.py` lists the commands, and `options.py` has the options that several share.
2. `solve.py`, `check.py`, `what_if.py`, `compare.py`, `files.py`, `research.py` and `serve.py` hold the commands.
3. `output.py` writes their files. `summary.py`, `comparison.py`, `risk.py` and `progress.py` make what they print.
"""
