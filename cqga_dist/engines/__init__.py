"""Where spaces run. The only code that imports ray."""
