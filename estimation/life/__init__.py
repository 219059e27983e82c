"""Lives: their distributions, their fits, and the doubt about them."""
