"""The PM review. `changes` adds its own proposals to the advice's, and `verdicts` gives each task what was decided."""
