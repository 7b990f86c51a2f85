"""The mathematics of spherical, cylindrical and plane waves, and of dipoles."""
