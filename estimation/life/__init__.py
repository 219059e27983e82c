"""Lives: their distributions, their fits, and the uncertainty about them."""
