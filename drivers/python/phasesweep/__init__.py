"""Reads and draws phasesweep result files."""
