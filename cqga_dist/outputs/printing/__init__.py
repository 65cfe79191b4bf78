"""The chart on paper. `periods` cuts the plan, `sheets` lays each period out, and `pdf` and the page draw it."""
