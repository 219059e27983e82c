"""Candidate models of a life, and Bayesian model averaging over those that the records cannot tell apart."""
