"""The makespan of a no-wait job shop: beam searches that rebuild either end of a plan."""
