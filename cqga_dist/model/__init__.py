"""A shop and what is asked of it: its terms, routes, rules, objectives and plans."""
