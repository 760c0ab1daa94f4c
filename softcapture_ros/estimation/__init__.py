"""Navigation: measurements and the commands sent go in, and one frozen state a step comes out."""
