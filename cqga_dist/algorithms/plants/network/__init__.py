"""The decoder and the search for networks: plants with people, tools, links, lags or loads."""
