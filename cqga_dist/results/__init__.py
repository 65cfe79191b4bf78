"""What was planned, as plain values: the timetable, its loads, and what a replanning has changed."""
