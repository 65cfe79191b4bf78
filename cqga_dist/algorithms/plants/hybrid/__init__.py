"""The makespan of a hybrid flow shop: annealing of a soft makespan, stage by stage."""
