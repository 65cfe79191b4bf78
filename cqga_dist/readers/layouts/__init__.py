"""From one table, in any of the layouts that people use, to a shop."""
