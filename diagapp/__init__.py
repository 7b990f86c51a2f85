"""Antenna diagnostics from near-field scans."""
