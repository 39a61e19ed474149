"""The input form and its quadratic twists: discriminants, families, root numbers, symbols, periods and Sha."""
