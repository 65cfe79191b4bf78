"""Where a Gantt chart's parts lie, for the picture, the page and the printed sheets alike."""
