"""One shop whose times vary: forecasts, the search over scenarios, and learning from actual times."""
