"""What every layer stands on: errors, limits, files and the Prolog engine."""
