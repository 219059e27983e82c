"""Priced candidates, last night's advice and signed decisions in; advice and proposals out. Begin with `choice.py`."""
