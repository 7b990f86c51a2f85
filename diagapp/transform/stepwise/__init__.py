"""An antenna beside a scatterer, from scans on several small spheres or circles (El-Arini, 1980)."""
