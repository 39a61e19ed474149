"""Class numbers of imaginary quadratic fields: the Eisenstein case, where h(D) plays the part of m_D."""
