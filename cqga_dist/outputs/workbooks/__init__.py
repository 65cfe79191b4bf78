"""The workbooks that we write: a timetable, the template, and a shop as it was understood."""
