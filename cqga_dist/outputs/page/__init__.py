"""The Gantt chart as one page for a browser."""
