"""Definite quaternion orders, their ideal classes, Brandt matrices, eigenvectors and weighted ternary lattices."""
