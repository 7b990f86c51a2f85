"""Radiator to findings."""
