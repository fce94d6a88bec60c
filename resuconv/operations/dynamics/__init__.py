"""Modal restitution and Fourier recombination."""
