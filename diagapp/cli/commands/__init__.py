"""One module for each command that is not an analysis, with `declare(parser)` and `run(arguments)`."""
