"""From a grid to a shop's times: finding the table, and the role of each row and column."""
