"""Scan and probe to Radiator: a file per method."""
