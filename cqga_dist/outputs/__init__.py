"""Files that are made from a timetable."""
