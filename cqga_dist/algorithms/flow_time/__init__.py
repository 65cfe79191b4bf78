"""No-wait flow time without constraints: the minimum latency problem."""
