"""The makespan of a job shop, flexible or not: tabu searches, and path relinking between their plans."""
