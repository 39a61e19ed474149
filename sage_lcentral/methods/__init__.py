"""The ways to compute m_D. Each turns the members of an even family into m_D, behind :class:`.base.Method`."""
