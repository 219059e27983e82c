"""The columns of every output. docs/outputs.md describes each, and `publish/outputs.py` lists the files."""
