"""The odd twists of a curve: which of them have L'(E, D, 1) != 0."""
