"""Instances, delays, schedules, Taillard's set and the file readers."""
