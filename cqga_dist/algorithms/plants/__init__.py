"""Plants: shops whose result is a plan, and no mere order of jobs."""
