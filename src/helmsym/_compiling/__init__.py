"""What the compiled kernels of the resonators and of the band solver are built with."""
