"""`solve --from`. `replan.py` has the way from the old timetable to the new one, in one screen."""
