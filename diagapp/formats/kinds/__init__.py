"""One module for each format. It declares a `catalogue.Format` named `FORMAT`."""
