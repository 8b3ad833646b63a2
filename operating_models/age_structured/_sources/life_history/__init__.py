"""A stock made from a stated life history, and conditioned on catches, indices or a depletion."""
