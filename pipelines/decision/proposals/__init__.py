"""Advice as changes of practice that someone signs, and what became of them."""
