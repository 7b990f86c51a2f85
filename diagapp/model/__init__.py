"""Values: scans, radiators, frames, units, parameters, warnings and errors."""
